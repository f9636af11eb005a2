using Seatwarden.Admin.Control;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Tests;

public class IdleTests
{
    private const string Config = "CLIENT_TIMEOUT = 99999\nIDLE_TIMEOUT_solver = 30";

    [Fact]
    public async Task The_longest_idle_seat_goes_to_a_newcomer_and_comes_back_when_its_user_does()
    {
        await using var site = await TestSite.StartAsync(Config, "solver COUNT=3");
        LicenseClient[] clients = [site.Client("busy"), site.Client("later"), site.Client("first")];
        var busy = await clients[0].CheckoutAsync("solver");
        var later = await clients[1].CheckoutAsync("solver");
        var first = await clients[2].CheckoutAsync("solver");
        await GoIdleAsync(site, first, idleSeats: 1, hours: 0.1, clients);
        await GoIdleAsync(site, later, idleSeats: 2, hours: 0.6, clients);

        await site.Client("newcomer").CheckoutAsync("solver");

        Assert.True(busy.IsHeld);
        Assert.True(later.IsHeld);
        Assert.False(first.IsHeld);
        await site.UntilLogged("CHECKIN solver (1) by first@ws1 [127.0.0.1]: it was idle, and somebody needed it");

        first.SetIdle(false);

        await Wait.Until(() => first.IsHeld);
        Assert.True(busy.IsHeld);
        Assert.False(later.IsHeld);
        await site.UntilEvent(SeatEventKind.Restored);
        Assert.Equal([SeatEventKind.Yielded, SeatEventKind.Restored], KindsOf(site, first).Except([SeatEventKind.Lost]));
    }

    [Fact]
    public async Task Why_and_reserve_count_on_an_idle_seat_as_a_checkout_does()
    {
        await using var site = await TestSite.StartAsync(Config, "solver COUNT=1");
        var seat = await site.Client().CheckoutAsync("solver");
        await GoIdleAsync(site, seat, idleSeats: 1, hours: 1);
        var question = new AdminRequest.Why("", "solver", "bo", "ws2", "", Count: 1);

        var verdict = await new RemoteControl([site.Address], SiteFiles.Password, Wait.Deadline).WhyAsync(question);

        Assert.True(verdict.IsGranted);
        Assert.True(seat.IsHeld);

        await site.RequestAsync(new AdminRequest.Reserve("", [new(Guid.NewGuid(), "solver", Count: 1)], Minutes: 5));

        Assert.False(seat.IsHeld);
    }

    [Theory]
    [InlineData(Config, 0.49, true)]
    [InlineData(Config, 9, false)]
    [InlineData("CLIENT_TIMEOUT = 99999", 9, true)]
    public async Task A_seat_stays_before_its_time_after_its_users_return_and_without_a_rule(
        string config,
        double hours,
        bool isIdle)
    {
        await using var site = await TestSite.StartAsync(config, "solver COUNT=1");
        var seat = await site.Client().CheckoutAsync("solver");
        await GoIdleAsync(site, seat, idleSeats: 1, hours);
        seat.SetIdle(isIdle);

        var newcomer = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, newcomer);
        Assert.True(seat.IsHeld);
        await site.UntilQueued(0);
    }

    [Fact]
    public async Task A_user_who_is_back_waits_in_the_queue_and_leaves_it_on_going_idle_again()
    {
        await using var site = await TestSite.StartAsync(Config, "solver COUNT=1");
        var seat = await site.Client().CheckoutAsync("solver");
        await GoIdleAsync(site, seat, idleSeats: 1, hours: 1);
        var other = await site.Client("bo").CheckoutAsync("solver", new() { Queue = true });

        seat.SetIdle(false);
        await site.UntilEvent(SeatEventKind.Lost);

        seat.SetIdle(true);
        await site.UntilQueued(0);

        seat.SetIdle(false);
        await site.UntilQueued(1);

        await other.DisposeAsync();
        await Wait.Until(() => seat.IsHeld);
    }

    [Fact]
    public async Task A_restarted_server_learns_again_who_is_idle_and_for_how_long()
    {
        await using var site = await TestSite.StartAsync(Config, "solver COUNT=1");
        var seat = await site.Client().CheckoutAsync("solver");
        await GoIdleAsync(site, seat, idleSeats: 1, hours: 1);
        await site.StopAsync();
        await site.StartAsync();

        await site.Client("bo").CheckoutAsync("solver", new() { Queue = true });

        Assert.False(seat.IsHeld);
    }

    private static IEnumerable<SeatEventKind> KindsOf(TestSite site, Seat seat) =>
        site.Events.Where(change => change.Seat == seat).Select(change => change.Kind);

    private static async Task GoIdleAsync(TestSite site, Seat seat, int idleSeats, double hours, params LicenseClient[] inTouch)
    {
        seat.SetIdle(true);
        await Wait.Until(async () =>
        {
            var holders = (await site.FeatureAsync()).Holders;
            return holders.Count(holder => holder.IdleSince is not null) == idleSeats;
        });

        // An answer that is on its way while the clock jumps would count as overdue.
        await Task.WhenAll(inTouch.Select(client => client.ExplainAsync("solver")));
        site.Clocks.Pass(hours: hours);
    }
}
