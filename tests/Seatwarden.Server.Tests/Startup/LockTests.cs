namespace Seatwarden.Server.Tests;

public class LockTests
{
    [Fact]
    public async Task Two_servers_on_one_machine_cannot_serve_one_license_or_share_a_state()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = new TestSite($"LICENSE_FILE = {first.Files["acme.lic"]}", "viewer COUNT=1");

        Assert.Contains("already serving solver", (await second.StartAsync().ErrorAsync()).Message);
        second.Configure("");
        Directory.CreateSymbolicLink(second.Files["state"], first.Files["state"]);
        Assert.Contains("STATE_DIR of its own", (await second.StartAsync().ErrorAsync()).Message);
    }

    [Fact]
    public async Task A_second_group_is_refused_whichever_of_its_members_starts()
    {
        TestSite[] sites = [.. Enumerable.Range(0, 6).Select(_ => new TestSite("", "unused COUNT=1"))];
        var license = TestVendor.Acme.Issue("solver COUNT=1 HAL_SERVERS=3");
        TestSite.Join(sites[..3], license);
        TestSite.Join(sites[3..], license);
        await using TestSite one = sites[0], two = sites[1], three = sites[2];
        await one.StartAsync();

        foreach (var site in sites[3..])
        {
            await using var rival = site;
            Assert.Contains("already serving solver", (await rival.StartAsync().ErrorAsync()).Message);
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
        var (solver, viewer) = (first.Files.Read("acme.lic"), second.Files.Read("acme.lic"));
        var mesher = TestVendor.Acme.Issue("mesher COUNT=1");

        second.Files.Write("acme.lic", mesher + solver);
        Assert.Contains("already serving solver", (await second.ReloadAsync().ErrorAsync()).Message);
        first.Files.Write("acme.lic", viewer);
        Assert.Contains("already serving viewer", (await first.ReloadAsync().ErrorAsync()).Message);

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

        File.Move(site.Files.Write("next", site.Files.Read("acme.lic")), site.Files["acme.lic"], overwrite: true);
        Assert.StartsWith("Reloaded", await site.ReloadAsync());

        File.CreateSymbolicLink(site.Files["link"], site.Files["acme.lic"]);
        site.Configure("LICENSE_FILE = link");
        Assert.StartsWith("Reloaded", await site.ReloadAsync());
    }
}
