using Seatwarden.Admin.Reports;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Store.Tests;

/// <summary>A real server on clocks that only the test moves. It starts on a Friday at noon.</summary>
public sealed class ReportTests : IAsyncLifetime
{
    private const string Config = "CLIENT_TIMEOUT = 604800\nDENY_USER_ALL = eve";
    private const int FridayNoon = (4 * 24) + 12;

    private readonly TestSite _site = new(Config, "solver COUNT=2") { HasStoppedClocks = true };

    public async ValueTask InitializeAsync() => await _site.StartAsync();

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public async Task Levels_the_week_and_users_count_seats_that_are_still_out_and_outlast_a_restart()
    {
        await TakeAsync("ada");
        _site.Clocks.Pass(hours: 1);
        var bo = await TakeAsync("bo");
        _site.Clocks.Pass(hours: 0.5);
        await bo.DisposeAsync();
        await _site.StopAsync();
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 2.5);

        var report = await SolverAsync();

        var firstThreeHours = report.Use.Week[FridayNoon..(FridayNoon + 3)];
        Assert.Equal([new(Seats: 1, Hours: 3.5), new(Seats: 2, Hours: 0.5)], report.Use.Levels);
        Assert.Equal([new(Mean: 1, Peak: 1), new(Mean: 1.5, Peak: 2), new(Mean: 1, Peak: 1)], firstThreeHours);
        Assert.Equal(2, report.Use.Capacity);
        Assert.Equal(2, report.Use.Peak);
        Assert.Equal(0.5, report.Use.HoursFull);
        Assert.Equal(4.5, report.Use.SeatHours);
        Assert.Equal(["ada", "bo"], report.Users.Select(user => user.Name));
        Assert.Equal([4, 0.5], report.Users.Select(user => user.SeatHours));
        Assert.Equal(2, report.Requests.Checkouts);
    }

    [Fact]
    public async Task A_period_has_only_its_part_of_a_long_checkout()
    {
        var seat = await TakeAsync("ada");
        _site.Clocks.Pass(days: 3);
        await seat.DisposeAsync();

        var saturday = (await _site.ReportAsync(from: "2030-03-16", to: "2030-03-16")).Features.Single();
        var backwards = await _site.ReportAsync(from: "2030-03-17", to: "2030-03-16").FailureAsync();

        Assert.Equal(24, saturday.Use.SeatHours);
        Assert.Equal(24, saturday.Users.Single().SeatHours);
        Assert.Equal(0, saturday.Requests.Checkouts);
        Assert.Equal(ReturnCode.InvalidParameter, backwards);
    }

    [Fact]
    public async Task A_job_that_retries_is_one_refusal_with_a_wait()
    {
        var held = await TakeAsync("ada", count: 2);
        for (var attempt = 0; attempt < 20; attempt++)
        {
            var retry = await _site.Client("job").CodeAsync();
            Assert.Equal(ReturnCode.NotEnoughLicenses, retry);
            _site.Clocks.Pass(hours: 0.01);
        }

        await _site.Client("gone").CodeAsync();
        await _site.Client("eve").CodeAsync();
        await held.DisposeAsync();
        await TakeAsync("job");

        var report = await SolverAsync();

        Assert.Equal(2, report.Requests.Refusals);
        Assert.Equal(1, report.Requests.RefusedAndLeft);
        Assert.Equal(1, report.Requests.OtherRefusals);
        var job = report.Users.Single(user => user.Name == "job");
        Assert.Equal(new UserReport("job", Checkouts: 1, SeatHours: 0, Refusals: 1, Waits: 1, WaitSeconds: 720), job);
    }

    [Fact]
    public async Task The_status_counts_a_days_refusals_across_a_restart()
    {
        await _site.Client("eve").CodeAsync();
        await _site.StopAsync();
        _site.Clocks.Pass(hours: 23);
        await _site.StartAsync();

        await Wait.Until(async () => (await _site.FeatureAsync()).DeniedInLastDay == 1);

        _site.Clocks.Pass(hours: 1.1);

        Assert.Equal(0, (await _site.FeatureAsync()).DeniedInLastDay);
    }

    [Fact]
    public async Task A_replay_with_the_real_number_of_seats_has_the_real_waits()
    {
        var ada = await TakeAsync("ada", count: 2);
        _site.Clocks.Pass(hours: 1);
        var waiting = _site.Client("bo").CheckoutAsync("solver", new() { Queue = true });
        await _site.UntilQueued(1);
        _site.Clocks.Pass(hours: 2);
        await ada.DisposeAsync();
        await waiting;
        _site.Clocks.Pass(hours: 1);

        var real = await SolverAsync(seats: 2);
        var withOneMore = await SolverAsync(seats: 3);
        var withOneLess = await SolverAsync(seats: 1);

        Assert.Equal(1, real.Requests.Waits.Count);
        Assert.Equal(7200, real.Requests.Waits.LongestSeconds);
        Assert.Equal(real.Requests.Waits, real.Replay.Waits);
        Assert.Equal(0, withOneMore.Replay.Waits.Count);
        Assert.Equal(1, withOneLess.Replay.NeverServed);
    }

    [Fact]
    public async Task Somebody_who_was_refused_and_left_waits_in_the_replay_which_says_so()
    {
        var ada = await TakeAsync("ada", count: 2);
        await _site.Client("bo").CodeAsync();
        _site.Clocks.Pass(hours: 1);
        await ada.DisposeAsync();

        var text = DemandText.Format(await _site.ReportAsync(seats: 2));

        Assert.Contains("With 2 seat(s), 1 of 2 request(s) would have waited", text);
        Assert.Contains("1 request(s) were refused and left", text);
    }

    [Fact]
    public async Task Seats_that_are_set_aside_count_once_whether_or_not_the_job_has_them()
    {
        await _site.RequestAsync(new AdminRequest.Reserve("", [new(ReservationToken.IdOf("T"), "solver", 2)], Minutes: 600));
        _site.Clocks.Pass(hours: 1);
        await _site.Client("job", "node1", "LMX_RESERVATION=T").CheckoutAsync("solver");
        await _site.Client("bo").CodeAsync();
        _site.Clocks.Pass(hours: 1);

        var report = await SolverAsync(seats: 2);

        Assert.Equal([new(Seats: 2, Hours: 2)], report.Use.Levels.Where(level => level.Hours > 0));
        Assert.Equal(2, report.Replay.Requests);
        Assert.Equal(1, report.Replay.Waits.Count);
    }

    [Fact]
    public async Task Names_need_the_password_and_stay_text()
    {
        await TakeAsync("=cmd()\nPeak: 9");

        var named = await _site.ReportAsync();
        var withoutPassword = await _site.ReportAsync(password: null);
        var withWrongPassword = await _site.ReportAsync(password: "guess").FailureAsync();

        Assert.Empty(withoutPassword.Features.Single().Users);
        Assert.Equal(ReturnCode.AdminDenied, withWrongPassword);
        Assert.Contains(@",user,'=cmd()\nPeak: 9,checkouts,1", ReportCsv.Format(named));
        Assert.DoesNotContain("\nPeak: 9", DemandText.Format(named));
    }

    [Fact]
    public async Task A_damaged_history_is_quarantined_and_stops_nothing()
    {
        await _site.StopAsync();
        _site.Files.Write("state/demand.db", new string('x', 9000));

        await _site.StartAsync();
        await TakeAsync("ada");

        Assert.Equal(1, (await SolverAsync()).Requests.Checkouts);
        await _site.UntilLogged("demand.db is damaged, and is now");
    }

    [Fact]
    public async Task A_time_without_history_is_noted()
    {
        await (await TakeAsync("ada")).DisposeAsync();
        await SolverAsync();
        await ConfigureAsync("HISTORY_LIMIT_MB = 0");
        _site.Clocks.Pass(hours: 1);
        await (await TakeAsync("unseen")).DisposeAsync();

        var whileOff = await _site.ReportAsync().ErrorAsync();

        Assert.Contains("HISTORY_LIMIT_MB is 0", whileOff.Message);

        await ConfigureAsync("");
        await TakeAsync("bo");
        var report = await _site.ReportAsync();

        Assert.Contains("lacks the history from 2030-03-15 12:00 to 2030-03-15 13:00", report.Notes.Single());
    }

    private Task<string> ConfigureAsync(string line)
    {
        _site.Configure($"{Config}\n{line}");
        return _site.ReloadAsync();
    }

    private Task<Seat> TakeAsync(string user, int count = 1) =>
        _site.Client(user).CheckoutAsync("solver", new() { Count = count });

    private async Task<FeatureReport> SolverAsync(int? seats = null) => (await _site.ReportAsync(seats)).Features.Single();
}
