using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class AuditTests
{
    [Fact]
    public async Task An_entry_says_who_did_what_from_where_and_whether_it_worked()
    {
        await using var site = await TestSite.StartAsync("MIN_USER_REMOVE_TIME = 0", "solver COUNT=1");
        var helpdesk = site.Control(await site.AddAccountAsync("helpdesk", AccountRole.Operator));
        await site.Client().CheckoutAsync("solver");
        site.Clocks.Step(days: 1);

        await helpdesk.RequestAsync(new AdminCommand(AdminAction.RemoveUser, "ada", "ws1"));
        await helpdesk.RequestAsync(new AdminCommand(AdminAction.Shutdown)).ErrorAsync();
        await helpdesk.WhyAsync(new("", "solver", "ada", "ws1", "", 1));
        await site.AdministerAsync(AdminAction.Reload, password: "a guess").ErrorAsync();

        var trail = await site.AuditAsync(from: new(2030, 3, 16));
        Assert.Equal(
            ["helpdesk operator removeuser ada@ws1 True", "helpdesk operator shutdown  False", "(password)  login  False"],
            trail.Select(entry => $"{entry.Who} {entry.Role} {entry.Action} {entry.Subject} {entry.Ok}"));
        Assert.All(trail, entry => Assert.Matches(@"^127\.\S+ \S+@\S+$", $"{entry.Address} {entry.Client}"));
        Assert.Equal("addaccount", Assert.Single(await site.AuditAsync(to: new(2030, 3, 15))).Action);
    }

    [Fact]
    public async Task A_reload_and_a_restart_show_the_lines_that_changed_and_no_secret()
    {
        var crowd = string.Join(' ', Enumerable.Range(0, 100).Select(number => $"user{number}"));
        await using var site = await TestSite.StartAsync($"GROUP_g = {crowd} ada\nDENY_USER_ALL = eve", "solver COUNT=1");
        site.Configure($"GROUP_g = bo {crowd}\nWEBHOOK_URL = http://127.0.0.1:1/secret\n[VENDOR ACME]\nDENY_USER_ALL = eve");

        await site.ReloadAsync();
        await site.StopAsync();
        site.Configure($"GROUP_g  =  bo {crowd}");
        await site.StartAsync();

        await Wait.Until(async () => (await site.AuditAsync()).Count == 3);
        var trail = await site.AuditAsync();
        Assert.Equal(
            [
                "- GROUP_g = ... ada ...", "- DENY_USER_ALL = eve", "+ WEBHOOK_URL = (not shown)", "+ GROUP_g = ... bo ...",
                "+ [VENDOR ACME] DENY_USER_ALL = eve",
            ],
            trail.Single(entry => entry.Who == "(signal)").Changes);
        Assert.Equal(["- [VENDOR ACME] DENY_USER_ALL = eve"], trail[^1].Changes);
    }

    [Fact]
    public async Task A_damaged_trail_is_set_aside_and_stops_no_command()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        site.Files.Write("state/audit.db", new string('x', 5000));
        await site.StartAsync();

        await site.AdministerAsync(AdminAction.Reload);

        await site.UntilLogged("audit.db is damaged");
        Assert.Equal("reload", Assert.Single(await site.AuditAsync()).Action);
    }
}
