using System.Collections.Concurrent;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

/// <summary>What an application can show of its license, and what it is warned of. Today is 2030-03-15.</summary>
public sealed class LicenseInfoTests : IAsyncLifetime
{
    private readonly TestSite _site = new("", "unused COUNT=1");
    private readonly ConcurrentQueue<SeatEventArgs> _events = [];
    private TestShop _shop;

    private LicenseClientOptions Offline => _site.Options() with { LicensePath = null, ActivationUrl = _shop.Url };

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_site.Clocks).OpenAsync();

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        await _shop.DisposeAsync();
    }

    [Fact]
    public async Task Having_no_license_is_an_answer()
    {
        var info = await _site.Client(Offline).GetLicenseAsync("solver");

        Assert.Equal((LicenseKind.None, LicenseState.None, null), (info.Kind, info.State, info.Source));
        Assert.Equal("There is no license for solver. Enter a key.", info.Message);
    }

    [Fact]
    public async Task A_subscription_shows_the_day_that_is_paid_for()
    {
        var client = await ActivateAsync(new() { CheckInDays = 14, Expires = new(2030, 12, 31) }, "solver LICENSEE=Müller");

        var info = await client.GetLicenseAsync("solver");

        Assert.Equal((LicenseKind.Subscription, LicenseState.Active, "Müller"), (info.Kind, info.State, info.Licensee));
        Assert.Equal((new DateTime(2030, 12, 31), new DateTime(2030, 3, 29)), (info.PaidUntil, info.ValidUntil));
        Assert.Equal("The subscription to solver is paid until 2030-12-31.", info.Message);
    }

    [Theory]
    [InlineData(1, LicenseState.Active)]
    [InlineData(20, LicenseState.EndingSoon)]
    [InlineData(31, LicenseState.Ended)]
    public async Task A_fixed_term_runs_out(int days, LicenseState state)
    {
        var client = await ActivateAsync(new() { Days = 30 }, "solver");
        _site.Clocks.Pass(days: days);

        var info = await client.GetLicenseAsync("solver");

        Assert.Equal((LicenseKind.FixedTerm, state, new DateTime(2030, 4, 14)), (info.Kind, info.State, info.PaidUntil));
    }

    [Fact]
    public async Task Looking_at_a_trial_uses_none_of_it()
    {
        var client = _site.Client(Offline with { Trials = [new("solver") { Uses = 1 }] });

        var before = await client.GetLicenseAsync("solver");
        var seat = await client.CheckoutAsync("solver");
        var during = await client.GetLicenseAsync("solver");
        await seat.DisposeAsync();
        var after = await client.GetLicenseAsync("solver");

        Assert.Equal((LicenseKind.Trial, LicenseState.Active, 1), (before.Kind, before.State, before.TrialUsesLeft));
        Assert.Equal((LicenseState.Active, 0), (during.State, during.TrialUsesLeft));
        Assert.Equal((LicenseKind.Trial, LicenseState.Ended), (after.Kind, after.State));
    }

    [Theory]
    [InlineData("solver", "0.0", 10, 8)]
    [InlineData("solver", "2.0", 8, 8)]
    [InlineData("suite", "0.0", 5, 0)]
    public async Task A_server_tells_all_its_seats_even_if_none_is_free(string feature, string version, int seats, int inUse)
    {
        _site.License(
            "solver COUNT=5 VERSION=2.0",
            "solver COUNT=3 VERSION=2.0 KEYTYPE=UPGRADE",
            "solver COUNT=2 VERSION=1.0 KEYTYPE=ADDITIVE",
            "suite TOKEN_DEPENDENCY=\"FEATURE=solver COUNT=2\"");
        await _site.StartAsync();
        var seat = await _site.Client("bo").CheckoutAsync("solver", new() { Count = 8, Version = "2.0" });

        var info = await _site.Client().GetLicenseAsync(feature, version);

        Assert.Equal((LicenseKind.Perpetual, seats, inUse), (info.Kind, info.Seats, info.SeatsInUse));
        Assert.Equal(8, seat.TotalSeats);
    }

    [Theory]
    [InlineData("solver", "2030-03-21", "2031-03-20")]
    [InlineData("suite", "2030-03-21", "2031-03-20")]
    [InlineData("solver", "2030-03-22", "2030-03-20")]
    public async Task A_renewal_on_the_server_counts_if_it_leaves_no_gap(string feature, string start, string paidUntil)
    {
        _site.License(
            "solver COUNT=1 END=2030-03-20",
            $"solver COUNT=1 START={start} END=2031-03-20",
            "suite TOKEN_DEPENDENCY=\"FEATURE=solver\"");
        await _site.StartAsync();

        var info = await _site.Client().GetLicenseAsync(feature);

        Assert.Equal(DateTime.Parse(paidUntil), info.PaidUntil);
    }

    [Fact]
    public async Task A_user_whom_the_rules_shut_out_learns_only_that()
    {
        _site.Configure("DENY_USER_ALL = ada");
        await _site.StartAsync();

        var info = await _site.Client().GetLicenseAsync("unused");

        Assert.Equal((LicenseKind.None, null, null), (info.Kind, info.Seats, info.Feature));
        Assert.Contains("DENY", info.Message);
    }

    [Fact]
    public async Task A_refused_renewal_is_told_at_once_and_to_the_next_start_even_offline()
    {
        var key = _shop.Sell(new() { CheckInDays = 14 }, "solver");
        var client = Listening(Offline);
        await client.ActivateAsync(key);
        await client.CheckoutAsync("solver");
        _shop.Sales.SetDisabled(key, disabled: true);
        _site.Clocks.Pass(days: 6);

        var first = await NextEventAsync();
        await client.DisposeAsync();
        await _shop.CloseAsync();
        await Listening(Offline).CheckoutAsync("solver");
        var second = await NextEventAsync();

        Assert.Equal((SeatEventKind.RenewalRefused, true), (first.Kind, first.IsHeld));
        Assert.Matches("works until 2030-03-29.*disabled by the vendor", first.Message);
        Assert.Equal(first.Message, second.Message);
    }

    [Fact]
    public async Task The_screen_shows_a_payment_that_has_just_gone_through()
    {
        var key = _shop.Sell(new() { CheckInDays = 14 }, "solver");
        await _site.Client(Offline).ActivateAsync(key);
        _shop.Sales.SetDisabled(key, disabled: true);
        await _site.Client(Offline).RefreshAsync().ErrorAsync();

        var refused = await _site.Client(Offline).GetLicenseAsync("solver");
        _shop.Sales.SetDisabled(key, disabled: false);
        var paid = await _site.Client(Offline).GetLicenseAsync("solver");

        Assert.Equal((LicenseState.RenewalRefused, FailureReason.Disabled), (refused.State, refused.Reason));
        Assert.Equal((LicenseState.Active, FailureReason.None), (paid.State, paid.Reason));
    }

    [Fact]
    public async Task A_subscriber_who_stays_offline_is_warned_after_half_of_the_days()
    {
        await ActivateAsync(new() { CheckInDays = 14 }, "solver");
        await _shop.CloseAsync();
        _site.Clocks.Pass(days: 8);

        await Listening(Offline).CheckoutAsync("solver");

        var warning = await NextEventAsync();
        Assert.Equal(SeatEventKind.EndingSoon, warning.Kind);
        Assert.Matches("could not be renewed, and works until 2030-03-29.*cannot be reached", warning.Message);
    }

    [Fact]
    public async Task A_holder_on_a_server_hears_of_the_end_when_it_comes_near()
    {
        _site.License("solver COUNT=1 END=2030-03-30");
        await _site.StartAsync();
        await Listening(_site.Options()).CheckoutAsync("solver");

        _site.Clocks.Step(days: 1);

        var warning = await NextEventAsync();
        Assert.Equal("The license for solver ends on 2030-03-30. Tell your license administrator.", warning.Message);
    }

    [Fact]
    public async Task A_program_that_always_exits_at_once_renews_on_its_second_start()
    {
        await ActivateAsync(new() { CheckInDays = 14 }, "solver");
        _site.Clocks.Pass(days: 6);
        await _shop.CloseAsync();
        using (var silent = new System.Net.Sockets.TcpListener(_shop.Options.Listen))
        {
            silent.Start();
            await using var first = new LicenseClient(Offline);
            await first.CheckoutAsync("solver");
        }

        await _shop.OpenAsync();
        var seat = await _site.Client(Offline with { ConnectionTimeout = Wait.Deadline }).CheckoutAsync("solver");

        Assert.Equal(new(2030, 4, 4), seat.Feature.End);
    }

    [Fact]
    public async Task A_server_that_is_down_is_not_the_same_as_no_license()
    {
        await _site.StartAsync();
        await _site.StopAsync();

        var info = await _site.Client().GetLicenseAsync("unused");

        Assert.Equal(LicenseState.Unknown, info.State);
        Assert.Contains(_site.Path, info.Message);
    }

    [Theory]
    [InlineData("solver COUNT=7 KEYTYPE=ADDITIVE PLATFORMS=Win64_x64", 5, "The license for solver ends on 2030-03-17")]
    [InlineData("solver COUNT=1 KEYTYPE=ADDITIVE", 6, "The license for some seats of solver ends on 2030-03-17")]
    public async Task A_license_that_goes_on_does_not_hide_the_end_of_another(string other, int seats, string message)
    {
        _site.License("solver COUNT=5 KEYTYPE=ADDITIVE END=2030-03-17", other);
        await _site.StartAsync();
        var client = Listening(_site.Options());

        var seat = await client.CheckoutAsync("solver");
        var info = await client.GetLicenseAsync("solver");

        Assert.Equal((seats, seats), (seat.TotalSeats, info.Seats));
        Assert.StartsWith(message, info.Message);
        Assert.StartsWith(message, (await NextEventAsync()).Message);
    }

    [Fact]
    public async Task A_trial_warns_in_its_last_days()
    {
        var client = Listening(Offline with { Trials = [new("solver") { Days = 30 }] });
        await client.CheckoutAsync("solver");

        _site.Clocks.Pass(days: 28);

        Assert.Equal(SeatEventKind.EndingSoon, (await NextEventAsync()).Kind);
        Assert.Equal(LicenseState.EndingSoon, (await client.GetLicenseAsync("solver")).State);
    }

    [Fact]
    public async Task An_open_screen_shows_a_renewal_at_the_next_look()
    {
        var key = _shop.Sell(new() { Days = 5 }, "solver");
        var client = _site.Client(Offline);
        await client.ActivateAsync(key);
        var before = await client.GetLicenseAsync("solver");

        _shop.Sales.Renew(key, new(2031, 3, 15));

        Assert.Equal(LicenseState.EndingSoon, before.State);
        Assert.Equal(LicenseState.Active, (await client.GetLicenseAsync("solver")).State);
    }

    [Theory]
    [InlineData(5, false)]
    [InlineData(300, true)]
    public async Task A_start_asks_the_vendor_before_it_repeats_a_warning(int days, bool wasDisabled)
    {
        var key = _shop.Sell(new() { Days = days }, "solver");
        await _site.Client(Offline).ActivateAsync(key);
        _shop.Sales.SetDisabled(key, wasDisabled);
        await Record.ExceptionAsync(() => _site.Client(Offline).RefreshAsync());
        _shop.Sales.SetDisabled(key, disabled: false);
        _shop.Sales.Renew(key, new(2032, 3, 15));

        var seat = await Listening(Offline).CheckoutAsync("solver");
        await Wait.Until(() => seat.PaidUntil?.Year == 2032);

        Assert.Empty(_events);
    }

    [Fact]
    public async Task The_end_of_an_evaluation_key_is_no_news_beside_a_purchased_license()
    {
        var client = await ActivateAsync(new(), "solver");
        await client.ActivateAsync(_shop.Sell(new() { Days = 5 }, "solver"));

        var info = await client.GetLicenseAsync("solver");

        Assert.Equal((LicenseKind.Perpetual, LicenseState.Active), (info.Kind, info.State));
    }

    private async Task<LicenseClient> ActivateAsync(Vendor.Orders.NewOrder terms, string license)
    {
        var client = _site.Client(Offline);
        await client.ActivateAsync(_shop.Sell(terms, license));
        return client;
    }

    private LicenseClient Listening(LicenseClientOptions options)
    {
        var client = _site.Client(options);
        client.SeatChanged += (_, change) => _events.Enqueue(change);
        return client;
    }

    private async Task<SeatEventArgs> NextEventAsync()
    {
        SeatEventArgs next = null;
        await Wait.Until(() => _events.TryDequeue(out next));
        return next;
    }
}
