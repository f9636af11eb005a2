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
        site.Files.Write("acme.lic", TestVendor.Acme.Issue("solver COUNT=9", "viewer COUNT=2").Replace("COUNT = 9", count));

        Assert.Contains("stay in force", (await site.AdministerAsync(AdminAction.Reload).ErrorAsync()).Message);
        Assert.Equal([1, 1], (await site.StatusAsync()).Features.Select(feature => feature.Total));
    }

    [Theory]
    [InlineData("", 0, 120)]
    [InlineData("MIN_USER_REMOVE_TIME = 10", 300, 300)]
    [InlineData("MIN_USER_REMOVE_TIME = 400", 300, 400)]
    [InlineData("MIN_USER_REMOVE_TIME = -1", 0, -1)]
    [InlineData("MIN_USER_REMOVE_TIME = 0", -1, -1)]
    public async Task A_user_can_be_removed_only_after_the_stricter_time(string config, int floor, int seconds)
    {
        await using var site = new TestSite(config + "\nCLIENT_TIMEOUT = 9999", "solver COUNT=1") { HasStoppedClocks = true };
        site.Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential(floor).ToText());
        await site.StartAsync();
        await site.Client().CheckoutAsync("solver");
        site.Clocks.Pass(hours: (seconds < 0 ? 3600 : seconds - 1.5) / 3600.0);

        Assert.Contains(seconds < 0 ? "cannot be removed" : "try again in 2 s", (await site.AdministerAsync(AdminAction.RemoveUser, "ada", "ws1").ErrorAsync()).Message);
        if (seconds > 0)
        {
            site.Clocks.Pass(hours: 2 / 3600.0);
            Assert.StartsWith("Removed 1", await site.AdministerAsync(AdminAction.RemoveUser, "ada", "ws1"));
        }
    }

    [Fact]
    public async Task Without_a_password_there_is_no_administration()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        site.Files.Write("lmx-serv.cfg", site.Files.Read("lmx-serv.cfg").Replace(SiteFiles.Password, ""));
        await site.StartAsync();

        Assert.Contains("administration is off", (await site.AdministerAsync(AdminAction.Shutdown, password: "").ErrorAsync()).Message);
    }
}
