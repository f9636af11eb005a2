namespace Seatwarden.Server.Tests;

public class LockTests
{
    [Fact]
    public async Task Two_servers_on_one_machine_cannot_serve_one_license_or_share_a_state()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = new TestSite($"LICENSE_FILE = {first.Files["acme.lic"]}", "viewer COUNT=1");

        var overLicense = await second.StartAsync().ErrorAsync();

        Assert.Contains("already serving solver", overLicense.Message);

        second.Configure("");
        Directory.CreateSymbolicLink(second.Files["state"], first.Files["state"]);
        var overState = await second.StartAsync().ErrorAsync();

        Assert.Contains("STATE_DIR of its own", overState.Message);
    }

    [Fact]
    public async Task A_second_group_is_refused_whichever_of_its_members_starts()
    {
        TestSite[] sites = [.. Enumerable.Range(0, 6).Select(_ => new TestSite("", "unused COUNT=1"))];
        var license = TestVendor.Acme.Issue("solver COUNT=1 HAL_SERVERS=3");
        TestSite.Join(sites[..3], license);
        TestSite.Join(sites[3..], license);
        await using var one = sites[0];
        await using var two = sites[1];
        await using var three = sites[2];
        await one.StartAsync();

        foreach (var site in sites[3..])
        {
            await using var rival = site;
            var refusal = await rival.StartAsync().ErrorAsync();

            Assert.Contains("already serving solver", refusal.Message);
        }

        await two.StartAsync();
        await three.StartAsync();
        await one.UntilLogged("CHECKOUT requests on this server are ALLOWED");
    }

    [Fact]
    public async Task A_reload_frees_the_licenses_that_it_drops_and_one_that_is_refused_changes_nothing()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = await TestSite.StartAsync("", "viewer COUNT=1");
        var solver = first.Files.Read("acme.lic");
        var viewer = second.Files.Read("acme.lic");
        var mesher = TestVendor.Acme.Issue("mesher COUNT=1");

        second.Files.Write("acme.lic", mesher + solver);
        var secondsRefusal = await second.ReloadAsync().ErrorAsync();
        first.Files.Write("acme.lic", viewer);
        var firstsRefusal = await first.ReloadAsync().ErrorAsync();

        Assert.Contains("already serving solver", secondsRefusal.Message);
        Assert.Contains("already serving viewer", firstsRefusal.Message);

        first.Files.Write("acme.lic", mesher);
        await first.ReloadAsync();
        second.Files.Write("acme.lic", solver);
        await second.ReloadAsync();

        Assert.Equal("solver", (await second.StatusAsync()).Features.Single().Name);
    }

    [Fact]
    public async Task A_server_is_no_rival_of_its_own_when_its_file_is_replaced_or_gets_a_second_name()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");

        var copy = site.Files.Write("next", site.Files.Read("acme.lic"));
        File.Move(copy, site.Files["acme.lic"], overwrite: true);
        var afterReplacing = await site.ReloadAsync();

        Assert.StartsWith("Reloaded", afterReplacing);

        File.CreateSymbolicLink(site.Files["link"], site.Files["acme.lic"]);
        site.Configure("LICENSE_FILE = link");
        var afterLinking = await site.ReloadAsync();

        Assert.StartsWith("Reloaded", afterLinking);
    }
}
