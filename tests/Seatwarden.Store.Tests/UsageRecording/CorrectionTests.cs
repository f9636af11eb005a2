using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.Store.Tests;

/// <summary>What a server learns too late for its rows still reaches the bill. Only the test moves the clocks.</summary>
/// <remarks>A lease is a hundredth of an hour.</remarks>
public sealed class CorrectionTests : IAsyncLifetime
{
    private const string Config = "CLIENT_TIMEOUT = 36\nUSAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED";

    private static readonly Message.Checkout TwoSeats = new(new("solver", default, 2, "", []), CheckoutMode.Now) { Number = 1 };

    private readonly TestSite _site = new(Config, "solver COUNT=2", "viewer COUNT=2 GRACE=48") { HasStoppedClocks = true };
    private readonly Guid _session = Guid.NewGuid();

    public async ValueTask InitializeAsync() => await _site.StartAsync();

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_job_that_ended_during_an_outage_is_billed_for_one_lease_beyond_the_last_sign_of_life(int outages)
    {
        using var job = await GreetAsync(attempt: 1);
        await job.AskAsync(TwoSeats, default);
        for (var outage = 0; outage < outages; outage++)
        {
            await _site.StopAsync();
            _site.Clocks.Pass(days: 2);
            await _site.StartAsync();
        }

        await LetLeasesEndAsync();
        var report = (await _site.ReportAsync()).Features.Single();

        Assert.Equal("ada: 0.02 h, 1 checkout(s), peak 2", await BillAsync());
        Assert.Equal(0.02, report.Use.SeatHours, tolerance: 0.005);
    }

    [Fact]
    public async Task A_job_that_ended_while_the_server_stood_still_is_billed_for_one_lease_too()
    {
        using var job = await GreetAsync(attempt: 1);
        await job.AskAsync(TwoSeats, default);

        _site.Clocks.Pass(days: 2);
        await job.AskAsync(new Message.Checkin(TwoSeats.Number, Remaining: 0) { Number = 2 }, default);

        Assert.Equal("ada: 0.02 h, 1 checkout(s), peak 2", await BillAsync());
    }

    [Fact]
    public async Task A_job_that_ran_through_an_outage_is_billed_for_all_of_it()
    {
        using var job = await GreetAsync(attempt: 1);
        var seat = (await job.AskAsync(TwoSeats, default)).Number;
        await _site.StopAsync();
        _site.Clocks.Pass(hours: 0.5);
        await _site.StartAsync();

        using var back = await GreetAsync(attempt: 2, keep: [new(seat, 2)]);
        await back.AskAsync(new Message.Checkin(seat, Remaining: 0) { Number = 2 }, default);

        Assert.Equal("ada: 1 h, 1 checkout(s), peak 2", await BillAsync());
    }

    [Fact]
    public async Task A_grant_whose_answer_was_lost_is_not_billed()
    {
        using var proxy = new FaultProxy(_site.Address);
        var client = _site.Client(_site.Options() with { LicensePath = proxy.Path });
        await (await client.CheckoutAsync("solver")).DisposeAsync();
        using var givingUp = new CancellationTokenSource();
        proxy.Plan(exchange: 1, Cut.BeforeReply, then: () => proxy.IsBlackHole = true);
        var unanswered = client.CheckoutAsync("solver", null, givingUp.Token);
        await Wait.Until(() => proxy.IsBlackHole);
        await _site.UntilUsed(1);

        await givingUp.CancelAsync();
        _site.Clocks.Pass(hours: 0.005);
        proxy.IsBlackHole = false;
        proxy.CutNow();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => unanswered);
        await _site.UntilUsed(0);

        Assert.Equal("ada: 0 h, 1 checkout(s), peak 1", await BillAsync());
    }

    [Fact]
    public async Task A_grant_to_a_waiter_that_has_gone_is_not_billed()
    {
        var seat = await _site.Client("bo").CheckoutAsync("solver");
        await LeaveWaiterBehindAsync();

        await seat.DisposeAsync();
        await _site.UntilUsed(2);
        await LetLeasesEndAsync();

        Assert.Equal("bo: 0 h, 1 checkout(s), peak 1", await BillAsync());
    }

    [Fact]
    public async Task Use_under_grace_is_billed_once_when_its_user_is_next_at_the_server()
    {
        var options = _site.Options() with { Time = _site.Clocks.Stopped() };
        await UseViewerAsync(options, hours: 0);
        await _site.StopAsync();
        var duringOutage = await UseViewerAsync(options, hours: 10);
        Assert.Equal(LicenseSource.Grace, duringOutage);

        var log = Directory.GetDirectories(options.StoreDirectory, "*.grace").Single();
        _site.Files.Copy(log, "unreported");
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 5 / 3600.0);

        var first = await UseViewerAsync(options, hours: 0);
        _site.Files.Copy("unreported", log);
        var second = await UseViewerAsync(options, hours: 0);

        Assert.Equal(LicenseSource.Network, first);
        Assert.Equal(LicenseSource.Network, second);
        Assert.Equal("ada: 20 h, 4 checkout(s), peak 2", await BillAsync("viewer"));
        Assert.Empty(Directory.GetFiles(log));
    }

    [Fact]
    public async Task Use_under_grace_is_billed_although_the_license_and_the_rules_have_changed_since()
    {
        var options = _site.Options() with { Time = _site.Clocks.Stopped() };
        await UseViewerAsync(options, hours: 0);
        await _site.StopAsync();
        await UseViewerAsync(options, hours: 10);
        _site.License("solver COUNT=2");
        _site.Configure($"{Config}\nDENY_USER_ALL = ada");
        await _site.StartAsync();

        await using (var client = new LicenseClient(options))
        {
            await client.CodeAsync();
        }

        Assert.Equal("ada: 20 h, 2 checkout(s), peak 2", await BillAsync("viewer"));
    }

    [Fact]
    public async Task A_report_of_grace_without_a_ticket_is_not_billed()
    {
        using var connection = await GreetAsync(attempt: 1);
        var report = new Message.ReportGrace(Guid.NewGuid(), Ticket: [], Count: 1, Project: "", SecondsAgo: 3600, Seconds: 3600);

        await connection.AskAsync(report, default);

        Assert.Equal("", await BillAsync("viewer"));
    }

    [Fact]
    public async Task A_grant_to_a_waiter_that_is_never_heard_from_again_is_not_billed()
    {
        var seat = await _site.Client("bo").CheckoutAsync("solver");
        using var silent = await GreetAsync(attempt: 1);
        await silent.AskAsync(TwoSeats with { Mode = CheckoutMode.Queue }, default);

        await seat.DisposeAsync();
        await _site.UntilUsed(2);
        await LetLeasesEndAsync();

        Assert.Equal("bo: 0 h, 1 checkout(s), peak 1", await BillAsync());
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 2)]
    public async Task A_seat_that_was_never_held_opens_no_hold(bool wasNeverHeld, int used)
    {
        await _site.StopAsync();
        _site.License("solver COUNT=2 HOLD=10");
        await _site.StartAsync();
        using var job = await GreetAsync(attempt: 1);
        await job.AskAsync(TwoSeats, default);

        await job.AskAsync(new Message.Checkin(TwoSeats.Number, 0) { Number = 2, WasNeverHeld = wasNeverHeld }, default);

        Assert.Equal(used, (await _site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_job_that_was_paused_is_not_billed_for_that_time()
    {
        using var job = await GreetAsync(attempt: 1);
        await job.AskAsync(TwoSeats, default);
        await _site.StopAsync();
        _site.Clocks.Pass(days: 2);
        await _site.StartAsync();

        using var back = await GreetAsync(attempt: 2, keep: [new(TwoSeats.Number, 2)], paused: [TwoSeats.Number]);

        Assert.Equal(2, (await _site.FeatureAsync()).Used);

        _site.Clocks.Pass(hours: 0.005);
        await back.AskAsync(new Message.Checkin(TwoSeats.Number, Remaining: 0) { Number = 2 }, default);

        Assert.Equal("ada: 0.03 h, 2 checkout(s), peak 2", await BillAsync());
    }

    private async Task<LicenseSource> UseViewerAsync(LicenseClientOptions options, int hours)
    {
        await using var client = new LicenseClient(options);
        await using var seat = await client.CheckoutAsync("viewer", new() { Count = 2 });
        _site.Clocks.Pass(hours: hours);
        return seat.Source;
    }

    // The clock moves second by second, since a server does not count a time in which it stood still.
    private Task LetLeasesEndAsync() => Wait.Until(async () =>
    {
        _site.Clocks.Pass(hours: 1 / 3600.0);
        return (await _site.FeatureAsync()).Used == 0;
    });

    private async Task LeaveWaiterBehindAsync()
    {
        using (var waiter = await GreetAsync(attempt: 1))
        {
            Assert.IsType<Message.Queued>(await waiter.AskAsync(TwoSeats with { Mode = CheckoutMode.Queue }, default));
        }

        await _site.StopAsync();
        await _site.StartAsync();
        await _site.UntilEvent(SeatEventKind.Restored);
    }

    private async Task<RequestConnection> GreetAsync(int attempt, Holding[] keep = null, long[] paused = null)
    {
        var connection = await RequestConnection.OpenAsync(_site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        var hello = new Message.Hello(_session, attempt, "ada", "ws1", Project: "", Binding: [], keep ?? []);
        var details = hello.Details with { Paused = paused ?? [] };
        Assert.IsType<Message.Welcome>(await connection.AskAsync(hello with { Details = details }, default));
        return connection;
    }

    /// <summary>Stops the server, so that all rows are written, and gives the feature's lines of the bill by user.</summary>
    private async Task<string> BillAsync(string feature = "solver")
    {
        await _site.StopAsync();
        var bill = new Biller(BillBy.User, null, null).Run([_site.Files["usage.db"]], TestVendor.Acme.Public);
        var lines =
            from line in bill.Lines
            where line.Feature == feature
            select $"{line.Who}: {line.SeatHours} h, {line.Checkouts} checkout(s), peak {line.PeakSeats}";
        return string.Join('\n', lines);
    }
}
