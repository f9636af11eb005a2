using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server;

namespace Seatwarden.Client.Tests;

public class HoldingTests
{
    [Fact]
    public async Task Seats_go_back_in_part_or_whole_and_the_terms_can_be_read()
    {
        await using var site = await TestSite.StartAsync(
            "",
            "solver COUNT=6 DATA=gold",
            "suite TOKEN_DEPENDENCY=\"FEATURE=solver COUNT=2\"");
        var client = site.Client();
        var seat = await client.CheckoutAsync("suite", new() { Count = 3 });

        await seat.CheckinAsync(2);

        Assert.Equal(1, seat.Count);
        Assert.Equal("gold", seat.Dependencies.Single().Data);
        Assert.Equal(2, (await site.FeatureAsync()).Used);
        Assert.Throws<ArgumentOutOfRangeException>(() => seat.Checkin(2));

        await client.DisposeAsync();

        Assert.False(seat.IsHeld);
        Assert.Equal(0, (await site.FeatureAsync()).Used);

        await seat.DisposeAsync();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => client.CheckoutAsync("solver"));
    }

    [Fact]
    public async Task One_client_serves_many_threads()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=3");
        var client = site.Client();
        var inside = 0;

        var jobs = Enumerable.Range(0, 300).Select(_ => Task.Run(UseSeatAsync));
        await Task.WhenAll(jobs).WaitAsync(Wait.Deadline);

        Assert.Equal(0, (await site.FeatureAsync()).Used);

        async Task UseSeatAsync()
        {
            await using var seat = await client.CheckoutAsync("solver", new() { Queue = true });
            Assert.InRange(Interlocked.Increment(ref inside), 1, 3);
            await Task.Yield();
            Interlocked.Decrement(ref inside);
        }
    }

    [Fact]
    public async Task The_blocking_form_needs_no_help_from_a_synchronization_context()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");

        var source = await Task.Factory.StartNew(
            () =>
            {
                SynchronizationContext.SetSynchronizationContext(new BlockedUiThread());
                using var client = new LicenseClient(site.Options());
                using var seat = client.Checkout("solver");
                return seat.Source;
            },
            TaskCreationOptions.LongRunning).WaitAsync(Wait.Deadline);

        Assert.Equal(LicenseSource.Network, source);
    }

    [Fact]
    public async Task Waiters_hear_their_position_can_cancel_and_keep_their_order_across_a_restart()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var holder = await site.Client().CheckoutAsync("solver");
        using var cancel = new CancellationTokenSource();
        var positions = new int[3];
        List<Task<Seat>> waiters = [];
        foreach (var n in new[] { 0, 1, 2 })
        {
            var client = site.Client($"w{n}", variables: "LMX_QUEUE=1");
            var token = n == 0 ? cancel.Token : CancellationToken.None;
            waiters.Add(client.CheckoutAsync("solver", new() { OnQueued = position => positions[n] = position }, token));
            await Wait.Until(() => positions[n] == n + 1);
        }

        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiters[0]);
        await Wait.Until(() => positions[2] == 2);

        await site.StopAsync();
        await site.StartAsync();
        Assert.Equal(["w1", "w2"], (await site.FeatureAsync()).Queue.Select(waiter => waiter.User));

        await holder.DisposeAsync();
        var second = await waiters[1].WaitAsync(Wait.Deadline);
        Assert.False(waiters[2].IsCompleted);

        await second.DisposeAsync();
        Assert.True((await waiters[2].WaitAsync(Wait.Deadline)).IsHeld);

        var impatient = site.Client().CheckoutAsync("solver", new() { Queue = true, QueueTimeout = TimeSpan.Zero });
        Assert.Equal(ReturnCode.QueueTimeout, await impatient.FailureAsync());
        Assert.Empty((await site.FeatureAsync()).Queue);
    }

    [Fact]
    public async Task A_laptop_that_wakes_out_of_touch_hears_of_the_loss_and_gets_the_seat_back_later()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var proxy = new FaultProxy(site.Address);
        var laptop = new TestClocks();
        var seat = await site.Client(site.Options() with { LicensePath = proxy.Path, Time = laptop }).CheckoutAsync("solver");

        proxy.IsBlackHole = true;
        laptop.Pass(hours: 1);

        Assert.False(seat.IsHeld);
        await site.UntilEvent(SeatEventKind.Lost);

        proxy.IsBlackHole = false;
        proxy.CutNow();

        await site.UntilEvent(SeatEventKind.Restored);
        Assert.True(seat.IsHeld);
        Assert.Equal(1, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_holder_that_is_cut_off_gives_up_its_seat_and_retakes_it_once_it_is_free()
    {
        await using var site = await TestSite.StartAsync("CLIENT_TIMEOUT = 5", "solver COUNT=1");
        using var proxy = new FaultProxy(site.Address);
        var seat = await site.Client(site.Options() with { LicensePath = proxy.Path }).CheckoutAsync("solver");

        proxy.IsBlackHole = true;
        var rival = await site.Client("bo").CheckoutAsync("solver", new() { Queue = true });

        Assert.False(seat.IsHeld);
        await site.UntilEvent(SeatEventKind.Lost);

        proxy.IsBlackHole = false;
        proxy.CutNow();

        await site.UntilLogged("REFUSED solver (1) to ada");
        Assert.False(seat.IsHeld);

        await rival.DisposeAsync();
        await Wait.Until(() => seat.IsHeld);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_removed_user_is_told_and_does_not_take_the_seat_back(bool inTouch)
    {
        await using var site = await TestSite.StartAsync("MIN_USER_REMOVE_TIME = 0", "solver COUNT=1");
        using var proxy = new FaultProxy(site.Address);
        var seat = await site.Client(site.Options("Ada Byron@lab") with { LicensePath = proxy.Path }).CheckoutAsync("solver");

        proxy.IsBlackHole = !inTouch;
        await site.AdministerAsync(AdminAction.RemoveUser, "ada_byron_lab", "WS1");
        proxy.IsBlackHole = false;
        if (!inTouch)
        {
            proxy.CutNow();
        }

        await site.UntilEvent(SeatEventKind.Removed);
        Assert.False(seat.IsHeld);
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task At_the_end_date_a_holder_is_told_and_a_newcomer_refused()
    {
        await using var site = await TestSite.StartAsync("CLIENT_TIMEOUT = 604800", "solver COUNT=2 END=2030-03-15");
        var client = site.Client();
        client.SeatChanged += (_, _) => throw new InvalidOperationException("An application's fault harms nothing.");
        var seat = await client.CheckoutAsync("solver");

        site.Clocks.Pass(hours: 12);

        await site.UntilEvent(SeatEventKind.Expired);
        Assert.True(seat.IsHeld);
        Assert.Equal(ReturnCode.TooLateDate, await site.Client("bo").CodeAsync());
    }

    [Fact]
    public async Task A_client_that_was_disposed_out_of_touch_has_its_goodbye_said_by_the_next()
    {
        await using var site = await TestSite.StartAsync("CLIENT_TIMEOUT = 3600", "solver COUNT=1");
        var options = site.Options() with { Machine = TestMachine.Of() with { Boot = () => "boot" } };
        var clone = options with { Machine = options.Machine with { Boot = () => "a clone's" } };
        var first = site.Client(options);
        await first.CheckoutAsync("solver");
        await site.StopAsync();
        await first.DisposeAsync();
        await site.StartAsync();

        var onClone = await site.Client(clone).CodeAsync();
        var onSameMachine = await site.Client(options).CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, onClone);
        Assert.Equal(ReturnCode.Success, onSameMachine);
    }

    [Fact]
    public async Task A_step_of_the_clients_clock_ends_no_lease()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        var laptop = new TestClocks();
        var client = site.Client(site.Options() with { Time = laptop });
        var seat = await client.CheckoutAsync("solver");

        laptop.Step(hours: 5);

        Assert.True(seat.IsHeld);
        Assert.Equal(ReturnCode.Success, await client.CodeAsync());
        Assert.Empty(site.Events);
    }

    [Fact]
    public async Task A_server_is_found_by_its_name()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        site.Files.Write("lmx-serv.cfg", """
            TCP_BIND_ADDRESS = 127.0.0.1
            TCP_LISTEN_PORT = 0
            STATE_DIR = state
            LOG_FILE = server.log
            """);
        await using var server = await LicenseServer.StartAsync(site.StartOptions, TestSite.Modules);

        var seat = await site.Client(site.Options() with { LicensePath = $"{server.Port}@localhost" }).CheckoutAsync("solver");

        Assert.Equal($"{server.Port}@localhost", seat.Place);
    }

    private sealed class BlockedUiThread : SynchronizationContext
    {
        public override void Post(SendOrPostCallback d, object state)
        {
            // The UI thread is blocked in the checkout, so nothing posted here ever runs.
        }
    }
}
