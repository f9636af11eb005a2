using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class AdministrationTests
{
    [Theory]
    [InlineData("DNEY_USER_ALL = x", "COUNT = 9")]
    [InlineData("", "COUNT = 99")]
    public async Task A_reload_of_bad_files_changes_nothing(string config, string count)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1", "viewer COUNT=1");
        site.Configure(config);
        var license = TestVendor.Acme.Issue("solver COUNT=9", "viewer COUNT=2");
        site.Files.Write("acme.lic", license.Replace("COUNT = 9", count));

        var refusal = await site.AdministerAsync(AdminAction.Reload).ErrorAsync();
        var status = await site.StatusAsync();

        Assert.Contains("stay in force", refusal.Message);
        Assert.Equal([1, 1], status.Features.Select(feature => feature.Total));
    }

    [Theory]
    [InlineData("", 0, 120)]
    [InlineData("MIN_USER_REMOVE_TIME = 10", 300, 300)]
    [InlineData("MIN_USER_REMOVE_TIME = 400", 300, 400)]
    public async Task A_user_can_be_removed_only_after_the_stricter_time(string config, int vendorsSeconds, int seconds)
    {
        await using var site = SiteWithRemoveTimes(config, vendorsSeconds);
        await site.StartAsync();
        await site.Client().CheckoutAsync("solver");

        site.Clocks.Pass(hours: (seconds - 1.5) / 3600.0);
        var tooEarly = await RemoveAdaAsync(site).ErrorAsync();

        Assert.Contains("try again in 2 s", tooEarly.Message);

        site.Clocks.Pass(hours: 2 / 3600.0);
        var answer = await RemoveAdaAsync(site);

        Assert.StartsWith("Removed 1", answer);
    }

    [Theory]
    [InlineData("MIN_USER_REMOVE_TIME = -1", 0)]
    [InlineData("MIN_USER_REMOVE_TIME = 0", -1)]
    public async Task No_user_can_be_removed_if_the_site_or_the_vendor_forbids_it(string config, int vendorsSeconds)
    {
        await using var site = SiteWithRemoveTimes(config, vendorsSeconds);
        await site.StartAsync();
        await site.Client().CheckoutAsync("solver");

        site.Clocks.Pass(hours: 1);
        var refusal = await RemoveAdaAsync(site).ErrorAsync();

        Assert.Contains("cannot be removed", refusal.Message);
    }

    [Fact]
    public async Task Without_a_password_there_is_no_administration()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        site.Files.Write("lmx-serv.cfg", site.Files.Read("lmx-serv.cfg").Replace(SiteFiles.Password, ""));
        await site.StartAsync();

        var refusal = await site.AdministerAsync(AdminAction.Shutdown, password: "").ErrorAsync();

        Assert.Contains("administration is off", refusal.Message);
    }

    private static TestSite SiteWithRemoveTimes(string config, int vendorsSeconds)
    {
        var site = new TestSite(config + "\nCLIENT_TIMEOUT = 9999", "solver COUNT=1") { HasStoppedClocks = true };
        site.Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential(vendorsSeconds).ToText());
        return site;
    }

    private static Task<string> RemoveAdaAsync(TestSite site) => site.AdministerAsync(AdminAction.RemoveUser, "ada", "ws1");
}
