using Seatwarden.Client.Searching;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class SearchTests
{
    [Theory]
    [InlineData("@lic1:6300@lic2;lic3%6400", true, "6200@lic1|6300@lic2|6400@lic3")]
    [InlineData("@[::1]:[2001:db8::1]%7:7@[fe80::1%eth0]", true, "6200@[::1]|7@[2001:db8::1]|7@[fe80::1%eth0]")]
    [InlineData(" \"/opt/my licenses/\" ;; :'a.lic' ", true, "file /opt/my licenses/|file a.lic")]
    [InlineData(@"C:\acme\a.lic;@LIC1;D:\100%\", false, @"file C:\acme\a.lic|6200@lic1|file D:\100%\")]
    [InlineData("/home/ada@corp/a.lic:ada@corp.lic", true, "file /home/ada@corp/a.lic|file ada@corp.lic")]
    [InlineData("99999@lic1;6200@;lic%x", true, "mistake|mistake|mistake")]
    [InlineData("6200@lic1,6200@lic2, @lic3", true, "6200@lic1|6200@lic2|6200@lic3")]
    [InlineData("6200@lic1:6200@lic2:", false, "6200@lic1|6200@lic2")]
    [InlineData("@lic1:6300", true, "6300@lic1")]
    [InlineData(@"C:\acme\a.lic:@lic1", true, @"file C:\acme\a.lic|6200@lic1")]
    [InlineData("\u202A/opt/a, b.lic", true, "file /opt/a, b.lic")]
    public void Every_path_form_is_read(string path, bool onUnix, string expected)
    {
        var entries = SearchPath.Parse(path, onUnix);

        var described = entries.Select(entry => entry switch
        {
            { Server: { } server } => server.ToString(),
            { IsFile: true } => $"file {entry.Text}",
            _ => "mistake",
        });
        Assert.Equal(expected, string.Join('|', described));
    }

    [Fact]
    public async Task The_six_sources_are_searched_in_order()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=5 GRACE=1");
        var file = site.Files.Write("local/a.LIC", TestVendor.Acme.Issue("solver"));
        var options = site.Options(variables: $"LMX_LICENSE_PATH={site.Files["local"]}") with
        {
            EmbeddedLicense = TestVendor.Acme.Issue("solver"),
            Trials = [new("solver") { Days = 99 }],
        };
        List<LicenseSource> order = [];
        await site.Client(options).BorrowAsync("solver", 1);

        // Each step takes away the source that has just served.
        await NoteSourceAsync();
        await site.Client(options).ReturnAsync("solver");
        await NoteSourceAsync();
        options = options with { EmbeddedLicense = null };
        await NoteSourceAsync();
        File.Delete(file);
        await NoteSourceAsync();
        await site.StopAsync();
        await NoteSourceAsync();
        site.Clocks.Pass(hours: 2);
        await NoteSourceAsync();

        Assert.Equal(Enum.GetValues<LicenseSource>(), order);

        async Task NoteSourceAsync()
        {
            await using var client = site.Client(options);
            var explained = (await client.ExplainAsync("solver")).First(report => report.Error is null).Source;
            order.Add((await client.CheckoutAsync("SOLVER")).Source);
            Assert.Equal(order[^1], explained);
        }
    }

    [Fact]
    public async Task The_preset_path_comes_first_then_the_vendors_variable_then_the_general_one()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        var preset = site.Files.Write("0.txt", TestVendor.Acme.Issue("f0 SN=0"));
        var vendors = site.Files.Write("1.txt", TestVendor.Acme.Issue("f0 SN=1", "f1 SN=1"));
        var general = site.Files.Write("2.txt", TestVendor.Acme.Issue("f0 SN=2", "f1 SN=2", "f2 SN=2"));
        var options = site.Options(variables: [$"LMX_LICENSE_PATH={general}", $"ACME_LICENSE_PATH={vendors}"]);
        var client = site.Client(options with { LicensePath = preset });

        var inAllThree = client.Checkout("f0");
        var inBothVariables = client.Checkout("f1");
        var onlyInGeneral = client.Checkout("f2");

        Assert.Equal("0", inAllThree.Feature.SerialNumber);
        Assert.Equal("1", inBothVariables.Feature.SerialNumber);
        Assert.Equal("2", onlyInGeneral.Feature.SerialNumber);
    }

    [Fact]
    public async Task The_error_is_the_most_telling_one_and_lists_every_source()
    {
        await using var site = await TestSite.StartAsync("DENY_USER_solver = ada", "solver COUNT=1");
        var dead = Loopback.DeadServer();
        var path = $"/no/such.lic;{dead};{site.Path};{site.Files["acme.lic"]}";
        var client = site.Client(site.Options() with { LicensePath = path });

        var error = (await client.TryCheckoutAsync("solver")).Error;

        Assert.Equal(ReturnCode.NetworkDeny, error.Code);
        Assert.Contains("/no/such.lic: [6]", error.Message);
        Assert.Contains($"{dead}: [15]", error.Message);
        Assert.Contains($"{site.Path}: [16] A DENY rule", error.Message);
        Assert.Contains("acme.lic:1: [35]", error.Message);
        Assert.DoesNotContain("lmx-serv.cfg", error.Message);
        await site.UntilLogged($"Rule: DENY_USER_solver at {site.ConfigFile}:1.");
    }

    [Fact]
    public async Task Silent_servers_do_not_hold_up_a_live_one()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var one = new FaultProxy(site.Address) { IsBlackHole = true };
        using var two = new FaultProxy(site.Address) { IsBlackHole = true };

        // Waiting out even one of the silent servers would take a day.
        var client = site.Client(site.Options() with
        {
            LicensePath = $"{one.Path};{two.Path};{site.Path}",
            ConnectionTimeout = TimeSpan.FromDays(1),
        });

        var seat = await client.CheckoutAsync("solver").WaitAsync(Wait.Deadline);

        Assert.Equal(site.Path, seat.Place);
    }

    [Fact]
    public async Task The_first_server_wins_unless_it_is_full_or_the_path_is_randomized()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1", "viewer COUNT=99");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1", "viewer COUNT=99");
        var randomized = false;
        var client = first.Client(first.Options() with
        {
            LicensePath = $"{first.Path};{second.Path}",
            Variables = name => name == "LMX_RANDOMIZE_PATH" && randomized ? "1" : null,
        });
        await Wait.Until(async () => (await client.ExplainAsync("solver")).Count(report => report.Error is null) == 2);

        var whileFirstHasRoom = client.Checkout("solver", new() { Queue = true });
        var whileFirstIsFull = client.Checkout("solver", new() { Queue = true });
        var inPathOrder = ServersThatGrantViewer(checkouts: 20);

        Assert.Equal(first.Path, whileFirstHasRoom.Place);
        Assert.Equal(second.Path, whileFirstIsFull.Place);
        Assert.Equal([first.Path], inPathOrder);

        randomized = true;
        var inRandomOrder = ServersThatGrantViewer(checkouts: 60);

        Assert.Equal(2, inRandomOrder.Count);

        List<string> ServersThatGrantViewer(int checkouts) =>
            [.. Enumerable.Range(0, checkouts).Select(_ => client.Checkout("viewer").Place).Distinct()];
    }

    [Fact]
    public async Task The_vendors_variable_outranks_its_twin_and_a_bad_one_is_named()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");

        await site.Client(variables: ["LMX_PROJECT=general", "ACME_PROJECT=wing"]).CheckoutAsync("solver");

        Assert.Equal("wing", (await site.FeatureAsync()).Holders.Single().Project);

        var result = site.Client(variables: "LMX_CONNECTION_TIMEOUT=soon").TryCheckout("solver");

        Assert.Contains("LMX_CONNECTION_TIMEOUT is 'soon', and must be a whole number of seconds", result.Error.Message);
    }

    [Fact]
    public async Task A_client_passes_over_pools_that_it_cannot_use_without_taking_their_seats()
    {
        await using var site = await TestSite.StartAsync(
            "",
            "solver COUNT=1 HOLD=60 SN=one CLIENT_HOSTID=\"HOSTNAME=ws1\"",
            "solver COUNT=1 KEYTYPE=ADDITIVE SN=two CLIENT_HOSTID=\"CUSTOM=Abc\"");

        var fitsNeither = await site.Client(host: "ws2").CodeAsync();
        var fitsSecond = site.Client(site.Options(host: "ws2") with { CustomHostIds = () => ["Abc"] }).Checkout("solver");

        Assert.Equal(ReturnCode.BadHostid, fitsNeither);
        Assert.Equal("two", fitsSecond.Feature.SerialNumber);
        Assert.Equal(1, (await site.FeatureAsync()).Used);
    }
}
