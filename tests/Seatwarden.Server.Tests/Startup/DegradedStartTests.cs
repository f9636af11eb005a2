using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.Server.Tests;

/// <summary>A server is restarted on files that somebody has spoilt since its last start.</summary>
public class DegradedStartTests
{
    [Theory]
    [InlineData("DNEY_USER_ALL = eve")]
    [InlineData("TCP_BIND_ADRESS = 127.0.0.1")]
    [InlineData("CLIENT_TIMEOUT = soon")]
    [InlineData("SERVER_CREDENTIAL = mistyped.credential")]
    [InlineData("HAL_SERVER1 = 6200@127.0.0.1")]
    [InlineData("WEB_LISTEN = 0\nWEB_CERTIFICATE = missing.pem")]
    public async Task A_server_with_holders_keeps_them_and_grants_nothing_new_until_a_reload(string slip)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        var seat = await site.Client().CheckoutAsync("solver");
        await site.StopAsync();
        site.Configure(slip);

        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);
        var beforeReload = await site.Client("eve").CodeAsync();

        Assert.True(seat.IsHeld);
        Assert.Equal(ReturnCode.BadConfiguration, beforeReload);
        await site.UntilLogged("grants nothing new until a reload");

        site.Configure("");
        await site.ReloadAsync();
        await UntilGrantsAsync(site);
        var thirdSeat = await site.Client("cy").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, thirdSeat);
    }

    [Fact]
    public async Task A_configuration_that_is_gone_costs_no_seat_either()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        var seat = await site.Client().CheckoutAsync("solver");
        await site.StopAsync();
        File.Delete(site.ConfigFile);
        site.LogFile = site.Files["server.log"];

        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);
        var newcomer = await site.Client("eve").CodeAsync();

        Assert.True(seat.IsHeld);
        Assert.Equal(ReturnCode.BadConfiguration, newcomer);
    }

    [Fact]
    public async Task A_mended_address_is_in_force_before_anything_is_granted_and_no_usage_is_lost()
    {
        await using var site = await TestSite.StartAsync("USAGE_DATABASE = usage.db", "solver COUNT=2");
        var seat = await site.Client().CheckoutAsync("solver");
        await site.StopAsync();
        var sound = site.Files.Read("lmx-serv.cfg");
        site.Files.Write("lmx-serv.cfg", sound.Replace("ADDRESS", "ADRESS").Replace("DATABASE", "DATABSE"));
        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);
        await seat.DisposeAsync();

        site.Files.Write("lmx-serv.cfg", sound);
        await site.ReloadAsync();
        await UntilGrantsAsync(site);

        var elsewhere = site.Client(site.Options("eve") with { LicensePath = $"{site.Port}@{Loopback.NewAddress()}" });
        var onOtherAddress = await elsewhere.CodeAsync();
        await site.StopAsync();
        var bill = new Biller(BillBy.Feature, null, null).Run([site.Files["usage.db"]], TestVendor.Acme.Public);

        Assert.Equal(ReturnCode.NoNetworkHost, onOtherAddress);
        Assert.DoesNotContain(bill.Notes, note => note.StartsWith("Gap", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("STATE_DIR = state\nWEB_LISTEN = 192.0.2.1:8080", "could not listen on WEB_LISTEN")]
    [InlineData("STATE_DIR = elsewhere", "only when the server is stopped and started")]
    public async Task Mended_files_on_which_the_holders_would_be_lost_are_refused(string line, string cause)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        var seat = await site.Client().CheckoutAsync("solver");
        await site.StopAsync();
        site.Configure("DNEY_USER_ALL = eve");
        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);

        site.Configure("");
        site.Files.Write("lmx-serv.cfg", site.Files.Read("lmx-serv.cfg").Replace("STATE_DIR = state", line));
        var refusal = await Assert.ThrowsAsync<LicensingException>(site.ReloadAsync);

        Assert.Contains(cause, refusal.Error.Message);
        Assert.True(seat.IsHeld);
    }

    [Fact]
    public async Task A_waiter_keeps_its_position_and_is_served_after_the_reload()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var seat = await site.Client().CheckoutAsync("solver");
        var queued = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var waiter = site.Client("bo").CheckoutAsync("solver", new() { Queue = true, OnQueued = _ => queued.TrySetResult() });
        await queued.Task.WaitAsync(Wait.Deadline);
        await site.StopAsync();
        site.Configure("DNEY_USER_ALL = eve");
        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);

        await seat.DisposeAsync();

        var solver = await site.FeatureAsync();
        Assert.Equal(0, solver.Used);
        Assert.Equal(1, solver.Queued);

        site.Configure("");
        await site.ReloadAsync();
        var waitersSeat = await waiter.WaitAsync(Wait.Deadline);

        Assert.True(waitersSeat.IsHeld);
    }

    [Fact]
    public async Task A_server_without_holders_does_not_start()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        await site.StopAsync();
        site.Configure("DNEY_USER_ALL = eve");

        var failure = await site.StartAsync().FailureAsync();

        Assert.Equal(ReturnCode.BadConfiguration, failure);
    }

    [Fact]
    public async Task A_hal_member_with_an_error_leaves_the_serving_to_the_other()
    {
        await using var first = new TestSite("", "unused COUNT=1");
        await using var second = new TestSite("", "unused COUNT=1");
        await using var third = new TestSite("", "unused COUNT=1");
        TestSite[] group = [first, second, third];
        TestSite.Join(group, TestVendor.Acme.Issue("solver COUNT=2 HAL_SERVERS=3"));
        await Task.WhenAll(group.Select(site => site.StartAsync()));
        await first.UntilLogged("CHECKOUT requests on this server are ALLOWED");
        var seat = await first.Client().CheckoutAsync("solver");
        await first.StopAsync();
        first.Files.Write("lmx-serv.cfg", "DNEY_USER_ALL = eve\n" + first.Files.Read("lmx-serv.cfg"));

        await first.StartAsync();

        var newcomer = second.Client("bo");
        await Wait.Until(async () => await newcomer.CodeAsync() == ReturnCode.Success, () => first.Log + second.Log);
        Assert.True(seat.IsHeld);
        await second.UntilLogged("CHECKOUT solver (1) by bo");
    }

    // After the reload the server may have to start again before it grants.
    private static Task UntilGrantsAsync(TestSite site) =>
        Wait.Until(async () => await site.Client("bo").CodeAsync() == ReturnCode.Success, () => site.Log);
}
