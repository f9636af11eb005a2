using System.Collections.Concurrent;
using Seatwarden.Admin.Control;
using Seatwarden.Admin.Status;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Server.Tests;

/// <summary>Reservations that wait in the queue or are prolonged, and the count of free seats.</summary>
public class SchedulerTests
{
    private readonly ConcurrentQueue<string> _news = [];

    [Fact]
    public async Task A_queued_reservation_gets_all_its_features_together_and_its_job_draws_on_them()
    {
        await using var site = await TestSite.StartAsync("", "mesher COUNT=1", "solver COUNT=2");
        var desktop = await site.Client().CheckoutAsync("solver");
        string[] tokens = [ReservationToken.New(), ReservationToken.New()];
        var ids = Array.ConvertAll(tokens, ReservationToken.IdOf);
        var request = Reserve(new ReservedSeats(ids[0], "mesher", 1), new ReservedSeats(ids[1], "solver", 2));

        var waiting = WaitAsync(site, request);
        await Wait.Until(() => !_news.IsEmpty || waiting.IsCompleted);
        var mesherMeanwhile = await site.FeatureAsync("mesher");

        Assert.Equal(["Waiting at position 1 in the queue."], _news);
        Assert.Equal(0, mesherMeanwhile.Used);

        await desktop.DisposeAsync();
        await waiting;
        var job = site.Client("job", "node1", $"LMX_RESERVATION={string.Join(',', tokens)}");

        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client("bo").CodeAsync("mesher"));
        Assert.Equal(ReturnCode.Success, await job.CodeAsync("mesher"));
        Assert.Equal(ReturnCode.Success, await job.CodeAsync("solver", count: 2));
    }

    [Fact]
    public async Task A_reservation_that_does_not_queue_is_refused_whole()
    {
        await using var site = await TestSite.StartAsync("", "mesher COUNT=1", "solver COUNT=2");
        await site.Client().CheckoutAsync("solver");

        var refusal = await site.RequestAsync(Reserve(Seats(1, "mesher"), Seats(2))).FailureAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, refusal);
        Assert.Equal("mesher 1 1\nsolver 1 2\n", await FreeAsync(site));
    }

    [Theory]
    [InlineData("solver", 3, ReturnCode.NotEnoughLicenses)]
    [InlineData("slover", 1, ReturnCode.FeatureNotFound)]
    [InlineData("solver", 0, ReturnCode.InvalidParameter)]
    public async Task A_reservation_that_could_never_be_met_does_not_wait(string feature, int count, ReturnCode expected)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");

        var refusal = await WaitAsync(site, Reserve(Seats(count, feature))).FailureAsync();

        Assert.Equal(expected, refusal);
    }

    [Fact]
    public async Task A_reservation_keeps_its_position_through_a_restart_under_rules_that_name_only_the_users()
    {
        await using var site = await TestSite.StartAsync("ALLOW_USER_solver = ada\nDENY_USER_solver = *", "solver COUNT=1");
        var (running, second) = (Seats(1), Reserve(Seats(1)));
        await site.RequestAsync(Reserve(running));
        var first = WaitAsync(site, Reserve(Seats(1)));
        await site.UntilQueued(1);
        await AskToQueueAsync(site, second);

        await site.StopAsync();
        await Wait.Until(() =>
            _news.Any(news => news.StartsWith("Waiting for the server", StringComparison.Ordinal)) || first.IsCompleted);
        await site.StartAsync();
        await site.RequestAsync(new AdminRequest.Unreserve(running.Id));
        await first;
        var ofSecond = await AskToQueueAsync(site, second);

        Assert.Equal(new Message.Queued(1), ofSecond);
    }

    [Fact]
    public async Task A_wait_that_times_out_leaves_the_queue()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2");
        await site.Client().CheckoutAsync("solver");

        var failure = await WaitAsync(site, Reserve(Seats(2)), TimeSpan.FromSeconds(1)).FailureAsync();

        Assert.Equal(ReturnCode.QueueTimeout, failure);
        Assert.Empty((await site.FeatureAsync()).Queue);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_scheduler_that_dies_in_the_queue_strands_no_seat_beyond_a_minute(bool isGrantedMeanwhile)
    {
        await using var site = await StartWithStoppedClocksAsync();
        var running = Seats(1);
        await site.RequestAsync(Reserve(running));
        await AskToQueueAsync(site, Reserve(Seats(2)));
        if (isGrantedMeanwhile)
        {
            await site.RequestAsync(new AdminRequest.Unreserve(running.Id));
        }

        await ServeForAsync(site, minutes: 0.9);
        var withinTheMinute = await site.Client().CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, withinTheMinute);

        await ServeForAsync(site, minutes: 0.2);

        await UntilFree(site, isGrantedMeanwhile ? "solver 2 2\n" : "solver 1 2\n");
    }

    [Fact]
    public async Task A_reservation_that_the_queue_has_granted_gets_its_full_time_when_it_is_repeated()
    {
        await using var site = await StartWithStoppedClocksAsync();
        var (running, request) = (Seats(1), Reserve(Seats(2)));
        await site.RequestAsync(Reserve(running));
        await AskToQueueAsync(site, request);
        await site.RequestAsync(new AdminRequest.Unreserve(running.Id));

        var answer = await AskToQueueAsync(site, request);
        await ServeForAsync(site, minutes: 4.9);

        Assert.IsType<Message.Done>(answer);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client().CodeAsync());
    }

    [Fact]
    public async Task A_prolonged_reservation_lasts_from_now_and_through_a_restart()
    {
        await using var site = await StartWithStoppedClocksAsync();
        var seats = Seats(2);
        await site.RequestAsync(Reserve(seats));
        await ServeForAsync(site, minutes: 4);

        var answer = await ControlOf(site).ProlongAsync(new([seats.Id], Minutes: 5));
        await site.StopAsync();
        await site.StartAsync();
        await ServeForAsync(site, minutes: 4.9);

        Assert.StartsWith("Prolonged 1 reservation(s) until ", answer);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client().CodeAsync());

        await ServeForAsync(site, minutes: 0.2);

        await UntilFree(site, "solver 2 2\n");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_reservation_outlasts_a_stopped_or_frozen_server_by_two_minutes(bool isStopped)
    {
        await using var site = await StartWithStoppedClocksAsync();
        await site.RequestAsync(Reserve(Seats(2)));
        await (isStopped ? site.StopAsync().AsTask() : Task.CompletedTask);
        site.Clocks.Pass(hours: 1);

        await (isStopped ? site.StartAsync() : Task.CompletedTask);
        await UntilFree(site, "solver 0 2\n");
        var meanwhile = await site.Client().CodeAsync();
        await ServeForAsync(site, minutes: 2.1);

        Assert.Equal(ReturnCode.NotEnoughLicenses, meanwhile);
        await UntilFree(site, "solver 2 2\n");
    }

    [Fact]
    public async Task Unknown_tokens_fail_the_largest_prolong_but_the_others_are_prolonged()
    {
        await using var site = await StartWithStoppedClocksAsync();
        var seats = Seats(2);
        await site.RequestAsync(Reserve(seats));
        var unknown = Enumerable.Range(1, AdminRequest.Prolong.MaxIds - 1).Select(_ => Guid.NewGuid());

        var error = await ControlOf(site).ProlongAsync(new([.. unknown, seats.Id], Minutes: 60)).ErrorAsync();
        await ServeForAsync(site, minutes: 6);

        Assert.Contains("2999 token(s) have lapsed or are unknown. Prolonged 1 ", error.Message);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client().CodeAsync());
    }

    [Fact]
    public async Task With_two_servers_the_one_with_free_seats_is_taken_and_both_prolong()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1");
        var control = new RemoteControl([first.Address, second.Address], SiteFiles.Password, Wait.Deadline);
        ReservedSeats[] seats = [Seats(1), Seats(1)];
        foreach (var one in seats)
        {
            await new QueuedReservation(control, Reserve(one), _news.Enqueue).WaitAsync(TimeSpan.Zero, default);
        }

        var answer = await control.ProlongAsync(new([seats[0].Id, seats[1].Id], Minutes: 5));
        var (third, site) = await control.QueueAsync(Reserve(Seats(1)) with { WaitSeconds = 0 }, site: null, default);

        Assert.StartsWith("Prolonged 2 reservation(s)", answer);
        Assert.IsType<Message.Queued>(third);
        Assert.Equal(first.Path, site);
    }

    [Fact]
    public async Task A_token_is_not_called_unknown_while_a_server_of_the_path_is_silent()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var dead = ServerAddress.Parse(Loopback.DeadServer());
        var control = new RemoteControl([dead, site.Address], SiteFiles.Password, Wait.Deadline);

        var ofUnreserve = await control.UnreserveAsync(Guid.NewGuid()).ErrorAsync();
        var ofProlong = await control.ProlongAsync(new([Guid.NewGuid()], Minutes: 5)).ErrorAsync();

        Assert.StartsWith($"{dead}", ofUnreserve.Message);
        Assert.StartsWith($"{dead}", ofProlong.Message);
    }

    [Fact]
    public async Task A_reservation_that_still_waits_cannot_be_prolonged()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        await site.Client().CheckoutAsync("solver");
        var seats = Seats(1);
        await AskToQueueAsync(site, Reserve(seats));

        var failure = await ControlOf(site).ProlongAsync(new([seats.Id], Minutes: 60)).FailureAsync();

        Assert.Equal(ReturnCode.FeatureNotFound, failure);
    }

    [Theory]
    [InlineData("", 0, 0, 9)]
    [InlineData("", 3, 0, 6)]
    [InlineData("RESERVE_USER_solver_2 = cy", 3, 0, 4)]
    [InlineData("", 3, 7, 0)]
    [InlineData("FAST_QUEUE = solver", 3, 7, 6)]
    public async Task The_free_seats_are_what_a_newcomer_gets(string rule, int reserved, int queued, int free)
    {
        await using var site = await TestSite.StartAsync(rule, "solver COUNT=10");
        await site.Client().CheckoutAsync("solver");
        foreach (var count in new[] { reserved, queued }.Where(count => count > 0))
        {
            await AskToQueueAsync(site, Reserve(Seats(count)));
        }

        var printed = await FreeAsync(site);
        var forOneMore = await site.Client("bo").CodeAsync(count: free + 1);
        var forAllFree = await site.Client("bo").CodeAsync(count: Math.Max(free, 1));

        Assert.Equal($"solver {free} 10\n", printed);
        Assert.Equal(ReturnCode.NotEnoughLicenses, forOneMore);
        Assert.Equal(free > 0 ? ReturnCode.Success : ReturnCode.NotEnoughLicenses, forAllFree);
    }

    [Fact]
    public async Task Versions_are_added_up_and_a_token_counts_what_its_seats_can_pay_for()
    {
        await using var site = await TestSite.StartAsync(
            "",
            "solver VERSION=1.0 COUNT=3 KEYTYPE=ADDITIVE",
            "solver VERSION=2.0 COUNT=4",
            "suite TOKEN_DEPENDENCY=\"FEATURE=solver COUNT=2\"");
        await site.Client().CheckoutAsync("solver", new() { Count = 3 });

        var features = (await site.StatusAsync()).Features;

        Assert.Equal("solver 4 7\nsuite 2 3\n", FreeSeatsText.Lines(features));
        Assert.Equal("2 solver 4 suite 2\n", FreeSeatsText.Elim(features));
    }

    private static Task<TestSite> StartWithStoppedClocksAsync() =>
        new TestSite("", "solver COUNT=2") { HasStoppedClocks = true }.StartAsync();

    // In small steps with a request between them, since the server takes a long gap for an outage.
    private static async Task ServeForAsync(TestSite site, double minutes)
    {
        const int StepsInAMinute = 10;
        await site.StatusAsync();
        for (var step = 0; step < Math.Round(minutes * StepsInAMinute); step++)
        {
            site.Clocks.Pass(hours: 1.0 / 60 / StepsInAMinute);
            await site.StatusAsync();
        }
    }

    private static ReservedSeats Seats(int count, string feature = "solver") => new(Guid.NewGuid(), feature, count);

    private static AdminRequest.Reserve Reserve(params ReservedSeats[] parts) => new("", parts, Minutes: 5);

    private static RemoteControl ControlOf(TestSite site) => new([site.Address], SiteFiles.Password, Wait.Deadline);

    private static Task<Message> AskToQueueAsync(TestSite site, AdminRequest.Reserve request) =>
        ControlOf(site).AskAsync(request with { WaitSeconds = 0 }, default);

    private static async Task<string> FreeAsync(TestSite site) => FreeSeatsText.Lines((await site.StatusAsync()).Features);

    private static Task UntilFree(TestSite site, string lines) =>
        Wait.Until(async () => await FreeAsync(site) == lines, () => site.Log);

    private Task WaitAsync(TestSite site, AdminRequest.Reserve request, TimeSpan? timeout = null) =>
        new QueuedReservation(ControlOf(site), request, _news.Enqueue).WaitAsync(timeout ?? Wait.Deadline, default);
}
