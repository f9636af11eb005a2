using Seatwarden.Admin.Services;
using Seatwarden.Client;
using Seatwarden.Client.Grace;
using Seatwarden.Client.Store;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Accounts;
using Seatwarden.Issuing.Keys;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Protocol.Activating;
using Seatwarden.Protocol.Trust;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Billing;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.EndToEnd;

/// <summary>
/// The samples were written by the first release to have their formats, for a vendor SAMPLE that exists only here. They are never
/// regenerated.
/// </summary>
public sealed class StoredDataTests : IAsyncLifetime
{
    private readonly TestSite _site = new("WEB_LISTEN = 0\nUSAGE_DATABASE = usage.db", "unused COUNT=1");

    private Scratch Files => _site.Files;

    private LicenseClientOptions Options =>
        _site.Options() with { Vendor = VendorKey.Load(Files["sample.pub"]), StoreDirectory = Files.Root };

    public async ValueTask InitializeAsync()
    {
        File.Delete(Files["acme.lic"]);
        File.Delete(Files["acme.credential"]);
        var samples = Repository.PathOf("tests/Seatwarden.EndToEnd/Compatibility/Samples/format-1");
        await Proc.RunAsync(Files.Root, "cp", "-r", samples + "/.", ".").OkAsync();
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public void Keys_licenses_orders_and_the_list_of_servers_open()
    {
        var key = SigningKey.Load(Files["sample.key"], () => "sample");
        using var orders = new OrderDatabase(Files["orders.db"], create: false, _site.Time);
        var features = LicenseDocument.Load(Files["every-term.txt"]).Features;

        Assert.Equal(Files.Read("sample.pub"), key.Public.ToString());
        Assert.All(features, feature => Assert.Null(key.Public.Verify(feature)));
        var terms = features.SelectMany(feature => feature.Terms.Values);
        Assert.Equal(Directive.All.Length, terms.DistinctBy(term => term.Directive).Count());
        Assert.Equal("1B5819B77282137207579CE77E24FF41AA024E8E60D68A2E", features[0].UniqueId);

        var order = orders.All().Single();
        var stored = orders.InUseOf(order, limit: 2).Single();
        var again = new Activations(orders, new(key), "test").Activate(order, new(order.Id, "LONG=7"));

        Assert.Equal(stored.License, again.License);
        Assert.Equal(["add", "activate"], OrderView.Of(orders, order).History.Select(step => step.Action));
        Assert.Equal("sample", new ManagedServers(Files.Root, null).Read().Single().Service.Name);
    }

    [Fact]
    public void Orders_of_format_2_and_the_origin_of_a_license_open()
    {
        const string Samples = "tests/Seatwarden.EndToEnd/Compatibility/Samples/format-2";
        File.Copy(Repository.PathOf($"{Samples}/orders.db"), Files["orders.db"], overwrite: true);
        using var orders = new OrderDatabase(Files["orders.db"], create: false, _site.Time);
        var origin = LicenseDocument.Load(Repository.PathOf($"{Samples}/subscription.txt")).Origins.Single();

        var order = orders.All().Single();
        Assert.Equal("Example Labs", order.Customer);
        Assert.Equal(2, order.Deactivations);
        Assert.Equal(14, order.CheckInDays);
        Assert.Equal(["add", "activate", "credential"], OrderView.Of(orders, order).History.Select(step => step.Action));
        Assert.Equal(["shop operator"], new Accounts(orders).All().Select(key => $"{key.Name} {key.Role}"));
        Assert.True(origin.IsSubscription);
        Assert.Equal(14, origin.CheckIn?.Days);
        Assert.Equal(new DateOnly(2099, 12, 31), origin.OrderEnd);
        Assert.True(origin.Has(orders.ActivationWith(origin.Token).Features.Single()));
    }

    [Fact]
    public async Task A_newer_origin_is_not_refreshed_and_its_license_still_reads()
    {
        var sample = Repository.Read("tests/Seatwarden.EndToEnd/Compatibility/Samples/format-2/subscription.txt");
        var newer = Files.Write("newer.txt", sample.Replace("origin, format 1", "origin, format 2"));

        Assert.Equal(ReturnCode.NewerFormat, await Activation.RefreshFileAsync(newer).FailureAsync());
        Assert.Null(Options.Vendor.Verify(LicenseDocument.Load(newer).Features.Single()));
    }

    [Fact]
    public async Task The_client_store_has_its_borrow_grace_and_trial()
    {
        var client = _site.Client(Options with { Trials = [new("trial") { Uses = 5 }] });

        var solver = client.Checkout("solver");
        var viewer = client.Checkout("viewer");
        var trial = await client.CheckoutAsync("trial");

        Assert.Equal(LicenseSource.Borrow, solver.Source);
        Assert.Equal(LicenseSource.Grace, viewer.Source);
        Assert.Equal(3, trial.TrialUsesLeft);
    }

    [Fact]
    public void A_clients_session_is_read_and_one_of_a_newer_format_is_left_alone()
    {
        var text = Files.Read("client.session");

        var session = SessionFile.Parse(text);

        Assert.Equal(Guid.Parse("00112233445566778899aabbccddeeff"), session.Token);
        Assert.Equal(["6200@lic1", "6200@lic2"], session.Servers);
        Assert.Null(SessionFile.Parse(text.Replace("format 1", "format 2")));
    }

    [Fact]
    public void A_use_under_grace_is_read_and_one_of_a_newer_format_is_left_alone()
    {
        var sample = File.ReadAllBytes(Repository.PathOf("tests/Seatwarden.EndToEnd/Compatibility/Samples/2.0.0/grace.use"));
        File.WriteAllBytes(Files["sample.use"], sample);
        File.WriteAllBytes(Files["newer.use"], [2, .. sample[1..]]);

        var use = Assert.Single(new GraceLog(Files.Root).Read());

        Assert.Equal(2, use.Seconds);
        Assert.True(use.HasEnded);
        Assert.StartsWith("FEATURE mesher", Ticket.Read(use.Ticket, vendor: null).Licenses[0]);
    }

    [Theory]
    [InlineData("Seatwarden deactivation, format 1\n0", 1)]
    [InlineData("Seatwarden deactivation, format 1\n999999", 0)]
    [InlineData("Seatwarden deactivation, format 2\n0", 0)]
    public void A_deactivation_is_read_and_one_of_a_newer_format_stops_every_issue(string record, int licensesLeft)
    {
        const string Sample = "tests/Seatwarden.EndToEnd/Compatibility/Samples/format-2/subscription.txt";
        var license = LicenseDocument.Load(Repository.PathOf(Sample));
        Files.Write("seatwarden/deactivated/3A527FADDF9D263310D9824D", record);
        var deactivations = new Deactivations(TestMachine.Of(), name => name == "XDG_DATA_HOME" ? Files.Root : null);

        Assert.Equal(licensesLeft, deactivations.Apply(license).Features.Count);
    }

    [Fact]
    public async Task The_server_has_its_seats_and_carries_its_usage_chain_on()
    {
        File.Move(Files["usage.db"], Files["earlier.db"]);
        await _site.StartAsync();
        var solver = await _site.FeatureAsync();
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });

        Assert.Equal(3, solver.Used);
        Assert.Equal(1, solver.Borrowed);
        Assert.Equal("bo", solver.Holders[^1].User);
        Assert.Equal("cy", solver.Queue.Single().User);
        Assert.Equal("ada", (await _site.FeatureAsync("viewer")).Holds.Single().User);
        var chart = await http.GetStringAsync(await _site.DashboardAsync() + "api/v1/history?feature=SAMPLE/solver&range=day");
        Assert.Contains("\"used\":3", chart);

        await _site.StopAsync();
        var bill = new Biller(BillBy.Feature, null, null).Run([Files["earlier.db"], Files["usage.db"]], Options.Vendor);
        Assert.Equal([2, 1], bill.Lines.Select(line => line.Checkouts));
        Assert.DoesNotContain(bill.Notes, note => note.StartsWith("Gap", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_reservation_the_history_of_demand_and_the_members_of_groups_are_read()
    {
        Files.Remove("state");
        Directory.Move(Files["state-with-demand"], Files["state"]);
        _site.Clocks.Pass(hours: 1);
        await _site.StartAsync();

        var requests = (await _site.ReportAsync()).Features.Single().Requests;

        Assert.Equal(1, requests.Checkouts);
        Assert.Equal(1, requests.Refusals);
        Assert.Equal(2, (await _site.FeatureAsync()).SetAside.Single().Count);
        Assert.Equal(["root"], GroupFile.Read(Files["state"]).ByGroup["root"]);
    }

    [Fact]
    public async Task A_newer_history_of_demand_is_left_untouched_and_stops_nothing()
    {
        File.Move(Files["state-with-demand/demand.db"], Files["state/demand.db"]);
        await Proc.RunAsync(Files.Root, "sqlite3", "state/demand.db", "PRAGMA user_version = 3").OkAsync();
        var newer = File.ReadAllBytes(Files["state/demand.db"]);
        await _site.StartAsync();

        Assert.Equal(ReturnCode.NewerFormat, await _site.ReportAsync().FailureAsync());
        await _site.StopAsync();
        Assert.Equal(newer, File.ReadAllBytes(Files["state/demand.db"]));
    }

    [Fact]
    public async Task A_backup_is_restored()
    {
        Files.Remove("state");
        _site.Backups.Restore(Files["sample.backup"]);
        await _site.StartAsync();
        var solver = await _site.FeatureAsync();

        Assert.Equal(3, solver.Used);
        Assert.Equal(1, solver.Borrowed);
        Assert.Equal(1, solver.Queued);
    }

    [Fact]
    public void Marks_and_the_copy_of_the_borrows_tell_what_a_journal_had()
    {
        var stored = OldState.ReadAnyFormat(Files["witnesses"], TestSite.Modules.Replication);

        Assert.NotNull(stored.Loss);
        Assert.True(stored.AreBorrowsKnown);
        Assert.Equal(EntryKind.Borrow, stored.Snapshot.State.Entries.Single().Kind);
    }

    [Fact]
    public void A_usage_file_with_remarks_is_billed_by_itself()
    {
        var bill = new Biller(BillBy.Feature, null, null).Run([Files["remarks.db"]], Options.Vendor);

        Assert.Equal(3, bill.Lines.Single(line => line.Feature == "solver").PeakSeats);
        Assert.Contains(bill.Notes, note => note.Contains("jumped from"));
    }

    [Theory]
    [InlineData("journal.mark")]
    [InlineData("borrows.db")]
    public async Task A_newer_high_water_mark_or_copy_of_the_borrows_is_refused_untouched(string name)
    {
        var path = Files[$"witnesses/{name}"];
        if (name == "borrows.db")
        {
            await Proc.RunAsync(Files.Root, "sqlite3", path, "PRAGMA user_version = 3").OkAsync();
        }
        else
        {
            byte[] content = Checksum.Encode(writer => writer.Write((byte)3));
            File.WriteAllBytes(path, [.. BitConverter.GetBytes(content.Length), .. content]);
        }

        var newer = File.ReadAllBytes(path);

        var refusal = Assert.Throws<LicensingException>(
            () => OldState.ReadAnyFormat(Files["witnesses"], TestSite.Modules.Replication));

        Assert.Equal(ReturnCode.NewerFormat, refusal.Code);
        Assert.Equal(newer, File.ReadAllBytes(path));
    }

    [Fact]
    public async Task A_hal_group_has_its_borrow()
    {
        await Proc.RunAsync(Files.Root, "tar", "-xzf", "hal.tar.gz").OkAsync();
        await using TestSite other = new("", "unused COUNT=1");
        foreach (var site in new[] { _site, other })
        {
            site.Configure($"""
                HAL_SERVER1 = {_site.Path}
                HAL_SERVER2 = {other.Path}
                HAL_SERVER3 = 1@127.0.0.1
                LICENSE_FILE = {Files["hal.txt"]}
                SERVER_CREDENTIAL = {Files["sample.credential"]}
                """);
            await Proc.RunAsync(Files.Root, "cp", "-rT", site == _site ? "hal1" : "hal2", site.Files["state"]).OkAsync();
            await site.StartAsync();
        }

        await _site.UntilLogged("CHECKOUT requests on this server are ALLOWED");
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);
    }

    [Theory]
    [InlineData("sample.key")]
    [InlineData("sample.pub")]
    [InlineData("sample.credential")]
    [InlineData("sample.lic")]
    [InlineData("sample.store")]
    [InlineData("servers.json")]
    [InlineData("orders.db")]
    [InlineData("usage.db")]
    [InlineData("state/journal.db")]
    [InlineData("state/usage-sample.head")]
    [InlineData("hal1/hal/member")]
    [InlineData("sample.backup")]
    public async Task A_newer_format_is_refused_untouched(string name)
    {
        await Proc.RunAsync(Files.Root, "tar", "-xzf", "hal.tar.gz").OkAsync();
        await RaiseFormatAsync(name);
        var newer = File.ReadAllBytes(Files[name]);

        var error = await OpenAsync(name).ErrorAsync();

        Assert.Contains("LMX_NEWER_FORMAT (104)", error.ToString());
        Assert.Equal(newer, File.ReadAllBytes(Files[name]));
    }

    private async Task RaiseFormatAsync(string name)
    {
        if (name.EndsWith(".db", StringComparison.Ordinal))
        {
            var format = name switch { "usage.db" => 2, "orders.db" => 4, _ => 3 };
            await Proc.RunAsync(Files.Root, "sqlite3", name, $"PRAGMA user_version = {format}").OkAsync();
        }
        else if (name.EndsWith(".head", StringComparison.Ordinal))
        {
            File.WriteAllBytes(Files[name], Checksum.Encode(writer => writer.Write((byte)2)));
        }
        else
        {
            const string Edits = @"s/format 1/format 3/; s/KEY = 1/KEY = 2/; s/""format"": 1/""format"": 2/";
            await Proc.RunAsync(Files.Root, "sed", "-i", Edits, name).OkAsync();
        }
    }

    /// <summary>Does whatever makes the product read that file.</summary>
    private async Task<object> OpenAsync(string name) => name switch
    {
        "sample.key" => SigningKey.Load(Files[name], () => "sample"),
        "sample.pub" => VendorKey.Load(Files[name]),
        "sample.lic" => Setup.Load(_site.StartOptions),
        "sample.store" => await _site.Client(Options).BorrowAsync("solver", 1),
        "servers.json" => new ManagedServers(Files.Root, null).Read(),
        "orders.db" => new OrderDatabase(Files[name], create: true, _site.Time),
        "hal1/hal/member" => OldState.ReadAnyFormat(Files["hal1"], TestSite.Modules.Replication),
        "sample.backup" => _site.Backups.Restore(Files[name]),
        _ => await _site.StartAsync(),
    };
}
