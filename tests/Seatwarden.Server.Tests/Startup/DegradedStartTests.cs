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
    public async Task With_holders_it_keeps_them_and_grants_nothing_new_until_a_reload(string slip)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        var seat = await site.Client().CheckoutAsync("solver");
        await site.StopAsync();
        site.Configure(slip);

        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);

        Assert.True(seat.IsHeld);
        Assert.Equal(ReturnCode.BadConfiguration, await site.Client("eve").CodeAsync());
        await site.UntilLogged("grants nothing new until a reload");

        site.Configure("");
        await site.ReloadAsync();

        await UntilGrantsAsync(site);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client("cy").CodeAsync());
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

        Assert.True(seat.IsHeld);
        Assert.Equal(ReturnCode.BadConfiguration, await site.Client("eve").CodeAsync());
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
        Assert.Equal(ReturnCode.NoNetworkHost, await elsewhere.CodeAsync());
        await site.StopAsync();
        var bill = new Biller(BillBy.Feature, null, null).Run([site.Files["usage.db"]], TestVendor.Acme.Public);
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
    public async Task A_waiter_keeps_its_place_and_is_served_after_the_reload()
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

        Assert.Equal((0, 1), await site.FeatureAsync() is var solver ? (solver.Used, solver.Queued) : default);

        site.Configure("");
        await site.ReloadAsync();

        Assert.True((await waiter.WaitAsync(Wait.Deadline)).IsHeld);
    }

    [Fact]
    public async Task Without_holders_it_does_not_start()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        await site.StopAsync();
        site.Configure("DNEY_USER_ALL = eve");

        Assert.Equal(ReturnCode.BadConfiguration, await site.StartAsync().FailureAsync());
    }

    [Fact]
    public async Task A_hal_member_with_an_error_leaves_the_serving_to_the_other()
    {
        await using TestSite first = new("", "x"), second = new("", "x"), third = new("", "x");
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

    // The server may have to start again.
    private static Task UntilGrantsAsync(TestSite site) =>
        Wait.Until(async () => await site.Client("bo").CodeAsync() == ReturnCode.Success, () => site.Log);
}
