using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class RenewalTests
{
    private const string ThisYear = "solver COUNT=1 END=2030-03-15 SN=old";

    [Fact]
    public async Task At_midnight_a_renewal_takes_over_the_holder_and_serves_the_waiter()
    {
        await using var site = await TestSite.StartAsync("", ThisYear, "solver COUNT=2 START=2030-03-16 END=2030-03-20 SN=new");
        Assert.Contains("solver waits until 2030-03-16", await site.ReloadAsync());
        Assert.Equal(new DateOnly(2030, 3, 16), (await site.FeatureAsync()).UnusedLicenses.Single().FirstDay);

        var seat = await OnOwnClock(site, "ada").CheckoutAsync("solver");
        var waiter = OnOwnClock(site, "bo").CheckoutAsync("solver", new() { Queue = true });
        await site.UntilQueued(1);

        site.Clocks.Pass(hours: 12);

        Assert.Equal("new", (await waiter.WaitAsync(Wait.Deadline)).Feature.SerialNumber);
        await Wait.Until(() => seat.Feature.SerialNumber == "new");
        await site.UntilLogged("solver is passed over: it ended on 2030-03-15");
        Assert.Empty(site.Events);

        site.Clocks.Pass(days: 5);

        await Wait.Until(() => site.Events.Count == 2);
        Assert.All(site.Events, change =>
        {
            Assert.Equal(SeatEventKind.Expired, change.Kind);
            Assert.True(change.IsHeld);
            Assert.Matches("^.*ended on 2030-03-20", change.Message);
        });
    }

    [Theory]
    [InlineData("solver COUNT=1", "solver COUNT=2 KEYTYPE=UPGRADE END=2030-03-15")]
    [InlineData("solver COUNT=1", "solver COUNT=2 KEYTYPE=ADDITIVE END=2030-03-15")]
    [InlineData("solver COUNT=3 END=2030-03-15", "solver COUNT=1 START=2030-03-16")]
    public async Task Those_whose_seats_end_are_told_also_if_they_are_away_at_midnight(params string[] licenses)
    {
        await using var site = await TestSite.StartAsync("", licenses);
        using var proxy = new FaultProxy(site.Address);
        await OnOwnClock(site, "first").CheckoutAsync("solver");
        var second = await OnOwnClock(site, "second").CheckoutAsync("solver");
        var behindProxy = site.Options("away") with { Time = new TestClocks(), LicensePath = proxy.Path };
        var away = await site.Client(behindProxy).CheckoutAsync("solver");
        proxy.IsBlackHole = true;

        site.Clocks.Pass(hours: 12);
        await site.UntilEvent(SeatEventKind.Expired);
        proxy.IsBlackHole = false;
        proxy.CutNow();

        await Wait.Until(() => Told().Count == 2);
        Assert.Equal([second, away], Told());
        Assert.True(second.IsHeld);
        Assert.True(away.IsHeld);

        List<Seat> Told() => [.. site.Events.Where(change => change.Kind == SeatEventKind.Expired).Select(change => change.Seat)];
    }

    [Fact]
    public async Task A_renewal_that_is_dropped_beside_the_old_file_needs_no_reload()
    {
        await using var site = await TestSite.StartAsync("", ThisYear);

        site.Files.Write("next-year.lic", TestVendor.Acme.Issue("solver COUNT=1 START=2030-03-16 SN=new"));
        await site.UntilLogged("solver waits until 2030-03-16");
        site.Clocks.Pass(hours: 12);

        Assert.Equal("new", (await site.Client().CheckoutAsync("solver")).Feature.SerialNumber);
    }

    [Fact]
    public async Task A_holder_that_cannot_use_the_renewal_is_told_and_not_cut_off()
    {
        await using var site = await TestSite.StartAsync("", ThisYear, "solver COUNT=1 START=2030-03-16 PLATFORMS=Win64_x64");
        var seat = await OnOwnClock(site, "ada").CheckoutAsync("solver");

        site.Clocks.Pass(hours: 12);

        await site.UntilEvent(SeatEventKind.Expired);
        Assert.True(seat.IsHeld);
        Assert.Equal("old", seat.Feature.SerialNumber);
        Assert.Equal(1, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_server_whose_only_license_is_missing_keeps_its_holder_and_waiter_until_the_file_is_back()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var seat = await site.Client().CheckoutAsync("solver");
        var queued = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var waiter = site.Client("bo").CheckoutAsync("solver", new() { Queue = true, OnQueued = _ => queued.TrySetResult() });
        await queued.Task.WaitAsync(Wait.Deadline);
        await site.StopAsync();
        File.Move(site.Files["acme.lic"], site.Files["away"]);

        await site.StartAsync();

        await site.UntilEvent(SeatEventKind.Restored);
        await site.UntilLogged("There is no license for solver. Its 1 holder(s) and 1 waiter(s) are kept");
        Assert.Equal(ReturnCode.FeatureNotFound, await site.Client("cy").CodeAsync());

        await seat.DisposeAsync();
        File.Move(site.Files["away"], site.Files["acme.lic"]);

        var waitersSeat = await waiter.WaitAsync(Wait.Deadline);
        await waitersSeat.DisposeAsync();
        Assert.DoesNotContain(site.Events, change => !change.IsHeld);

        // With no holder or waiter left to keep, a server without a license does not start.
        await site.StopAsync();
        File.Delete(site.Files["acme.lic"]);
        var error = await site.StartAsync().ErrorAsync();

        Assert.Contains("no network license", error.Message);
    }

    /// <summary>A client with clocks of its own, so that time which the test skips on the server ends no lease.</summary>
    private static LicenseClient OnOwnClock(TestSite site, string user) =>
        site.Client(site.Options(user) with { Time = new TestClocks() });
}
