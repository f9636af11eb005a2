using Seatwarden.Admin.Status;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Replication.Tests;

public sealed class SharedSettingsTests : IAsyncLifetime
{
    private const string Web = "WEB_LISTEN = 0";

    private readonly TestSite[] _sites = [.. Enumerable.Range(0, 3).Select(_ => new TestSite("", "unused COUNT=1"))];

    private TestSite One => _sites[0];

    private TestSite Two => _sites[1];

    public async ValueTask InitializeAsync()
    {
        TestSite.Join(_sites, TestVendor.Acme.Issue("solver COUNT=9 HAL_SERVERS=3"), Web);
        await Task.WhenAll(_sites.Select(site => site.StartAsync()));
        await UntilWhole();
    }

    // One at a time, since a client's Goodbye waits for a majority.
    public async ValueTask DisposeAsync()
    {
        foreach (var site in _sites)
        {
            await site.DisposeAsync();
        }
    }

    [Fact]
    public async Task Neither_a_failover_nor_an_old_file_opens_what_a_reload_has_shut()
    {
        Configure(One, "DENY_USER_ALL = eve\nNAMES_VIEW = LOGIN");
        await One.ReloadAsync();
        await Two.UntilLogged("differ from the HAL group's");
        Assert.Contains("differ from the HAL group's", await Two.ReloadAsync());
        Assert.Equal([false, true, true], (await One.StatusAsync()).Hal.Members.Select(member => member.Problem is not null));

        await One.StopAsync();
        await UntilServes(Two, 2);
        Assert.Contains("differ from the HAL group's", await Two.ReloadAsync());
        Assert.Equal(ReturnCode.NetworkDeny, await Two.Client("eve").CodeAsync());
        Assert.DoesNotContain("eve", (await Two.HttpAsync("api/v1/status", null)).Body.Replace("never", ""));
        Assert.StartsWith($"{Two.Path}:{One.Path}:", (await ServerQuery.ReadAsync(Two.Address, null, Wait.Deadline)).Path);

        Configure(Two, "DENY_USER_ALL = mallory");
        Assert.Contains("\n- DENY_USER_ALL = eve", await Two.ReloadAsync());
        await One.StartAsync();
        await UntilServes(One, 1);
        Assert.Equal(ReturnCode.NetworkDeny, await One.Client("mallory").CodeAsync());
        Assert.Equal(ReturnCode.Success, await One.Client("eve").CodeAsync());

        // Once all three files agree, they are the rules, whichever member was reloaded last.
        Configure(Two, "DENY_USER_ALL = eve\nNAMES_VIEW = LOGIN");
        Configure(_sites[2], "DENY_USER_ALL = eve\nNAMES_VIEW = LOGIN");
        await Task.WhenAll(Two.ReloadAsync(), _sites[2].ReloadAsync());
        await Wait.Until(async () => await One.Client("mallory").CodeAsync() == ReturnCode.Success, () => One.Log);
    }

    [Fact]
    public async Task Accounts_and_the_trail_are_the_same_on_every_member_and_on_one_that_lost_its_disk()
    {
        using var receiver = new WebhookReceiver();
        Configure(Two, $"WEBHOOK_URL = {receiver.Url}");
        await Two.AdministerAsync(AdminAction.Reload);
        var token = await One.AddAccountAsync("helpdesk", AccountRole.Operator);

        await One.StopAsync();
        One.Files.Remove("state");
        await UntilServes(Two, 2);
        Assert.Equal([(2, "reload"), (1, "addaccount")], (await Two.AuditAsync()).Select(entry => (entry.Server, entry.Action)));
        await Wait.Until(() =>
        {
            Two.Clocks.Pass(hours: 0.0002);
            return receiver.Calls.Any(call => call.Type == "member.out" && call.Body.Contains("HAL server 1,"));
        });

        await One.StartAsync();
        await UntilWhole();
        foreach (var site in _sites)
        {
            await Wait.Until(async () => (await site.HttpAsync("api/v1/audit", token)).Body.Contains("addaccount"));
        }
    }

    [Fact]
    public async Task A_member_that_is_cut_off_takes_no_command_from_an_account_that_may_be_revoked()
    {
        var token = await One.AddAccountAsync("boss", AccountRole.Admin);
        await Two.StopAsync();
        await _sites[2].StopAsync();
        await Wait.Until(async () => !(await One.StatusAsync()).Serving);

        Assert.Contains("may have been revoked", (await One.HttpAsync("api/v1/reload", token, new { })).Body);
        Assert.Equal(200, (await One.HttpAsync("api/v1/reload", SiteFiles.Password, new { })).Status);
    }

    [Fact]
    public async Task A_license_from_the_dashboard_reaches_all_three_or_none()
    {
        var text = TestVendor.Acme.Issue("mesher COUNT=1 HAL_SERVERS=3");
        await _sites[2].StopAsync();
        await Wait.Until(async () => (await One.StatusAsync()).Hal.Members[2].Role == "down");
        Assert.Contains("must be up", (await One.HttpAsync("api/v1/add-license", SiteFiles.Password, new { text })).Body);

        await _sites[2].StartAsync();
        await UntilWhole();
        Assert.Contains("Added 1", (await One.HttpAsync("api/v1/add-license", SiteFiles.Password, new { text })).Body);

        await Task.WhenAll(_sites.Select(site => site.UntilLogged("mesher (v1.0)")));
        await Wait.Until(async () => await One.Client().CodeAsync("mesher") == ReturnCode.Success, () => One.Log);
        await UntilWhole();
    }

    private static Task UntilServes(TestSite site, int number) => Wait.Until(
        async () => (await ServerQuery.ReadAsync(site.Address, null, Wait.Deadline)).Serving?.Hal.Self == number,
        () => site.Log);

    private void Configure(TestSite site, string lines) => site.Configure($"{Web}\n{lines}\n{TestSite.HalLinesOf(_sites)}");

    private Task UntilWhole() => Wait.Until(
        async () => (await ServerQuery.ReadAsync(One.Address, null, Wait.Deadline)).Serving?.Hal is { Self: 1 } hal
            && hal.Members.All(member => member.Up),
        () => One.Log);
}
