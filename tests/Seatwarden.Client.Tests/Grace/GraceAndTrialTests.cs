using Seatwarden.Client.Store;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class GraceAndTrialTests
{
    [Fact]
    public async Task Grace_runs_from_first_use_and_comes_again_only_after_a_week_and_a_checkout()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await UseSeatAsync();
        await site.StopAsync();

        site.Clocks.Pass(days: 3);
        await AssertServedByAsync(LicenseSource.Grace);

        site.Clocks.Pass(hours: 9.9);
        await AssertServedByAsync(LicenseSource.Grace);

        site.Clocks.Pass(hours: 0.1);
        await AssertTooLateAsync();

        // A checkout from the server earns a new grace, which can be used once the week is over.
        await site.StartAsync();
        await AssertServedByAsync(LicenseSource.Network);

        await site.StopAsync();
        site.Clocks.Pass(days: 6.9);
        await AssertTooLateAsync();

        site.Clocks.Pass(days: 0.2);
        await AssertServedByAsync(LicenseSource.Grace);

        // Without another checkout from the server, time alone earns none.
        site.Clocks.Pass(days: 30);
        await AssertTooLateAsync();

        async Task AssertServedByAsync(LicenseSource source) => Assert.Equal(source, await UseSeatAsync());

        async Task AssertTooLateAsync() => Assert.Equal(ReturnCode.TooLateDate, await UseSeatAsync().FailureAsync());

        async Task<LicenseSource> UseSeatAsync()
        {
            await using var client = site.Client();
            var seat = await client.CheckoutAsync("solver");
            return seat.Source;
        }
    }

    [Fact]
    public async Task Grace_never_follows_a_refusal()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        site.Client().Checkout("solver").Dispose();
        await site.Client("bo").CheckoutAsync("solver");
        var deadServerFirst = site.Options() with { LicensePath = $"{Loopback.DeadServer()};{site.Path}" };

        var whileFull = await site.Client(deadServerFirst).CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, whileFull);

        site.Configure("DENY_USER_ALL = ada");
        await site.ReloadAsync();
        var whileDenied = await site.Client().CodeAsync();

        Assert.Equal(ReturnCode.NetworkDeny, whileDenied);

        await site.StopAsync();
        var afterDenial = await site.Client().CodeAsync();

        Assert.Equal(ReturnCode.NoNetworkHost, afterDenial);
    }

    [Fact]
    public async Task Grace_carries_a_running_application_through_an_outage()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        var seat = await site.Client().CheckoutAsync("solver");

        await site.StopAsync();
        site.Clocks.Pass(hours: 1);

        await site.UntilEvent(SeatEventKind.Grace);
        Assert.True(seat.IsHeld);
        Assert.Equal(LicenseSource.Grace, seat.Source);

        await site.StartAsync();

        await site.UntilEvent(SeatEventKind.Restored);
        Assert.True(seat.IsHeld);
        Assert.Equal(LicenseSource.Network, seat.Source);
        Assert.Null(seat.ExpiresAt);
        Assert.All(site.Events, change => Assert.True(change.IsHeld));
    }

    [Fact]
    public async Task Waking_from_sleep_with_the_server_in_reach_spends_no_grace()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await site.Client().CheckoutAsync("solver");

        site.Clocks.Pass(hours: 1);

        await site.UntilEvent(SeatEventKind.Restored);
        var store = new ClientStore(site.Options().StoreDirectory, "ACME", TestMachine.Of());
        Assert.Null(store.UnusedTickets.Beside(store.Read()).Single().Until);
    }

    [Fact]
    public async Task A_grace_ticket_is_kept_without_touching_those_of_other_features()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10", "mesher COUNT=1 GRACE=10");
        var client = site.Client();
        await (await client.CheckoutAsync("solver")).DisposeAsync();
        var before = Directory.GetFiles(site.Options().StoreDirectory, "*", SearchOption.AllDirectories)
            .Where(file => Path.GetExtension(file) is ".store" or ".ticket")
            .ToDictionary(file => file, File.ReadAllBytes);

        await (await client.CheckoutAsync("mesher")).DisposeAsync();
        await site.StopAsync();

        Assert.Equal(2, before.Count);
        Assert.All(before, file => Assert.Equal(file.Value, File.ReadAllBytes(file.Key)));
        Assert.Equal(LicenseSource.Grace, (await site.Client().CheckoutAsync("solver")).Source);
        Assert.Equal(LicenseSource.Grace, (await site.Client().CheckoutAsync("mesher")).Source);
    }

    [Fact]
    public async Task A_grace_period_is_recorded_with_its_ticket_so_that_deleting_the_store_starts_no_other()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await (await site.Client().CheckoutAsync("solver")).DisposeAsync();
        await site.StopAsync();
        var store = new ClientStore(site.Options().StoreDirectory, "ACME", TestMachine.Of());

        await (await site.Client().CheckoutAsync("solver")).DisposeAsync();
        var record = store.Read().Graces.Single();
        File.Delete(store.Location);

        Assert.NotEmpty(record.Ticket);
        Assert.NotNull(record.Until);
        Assert.Equal(ReturnCode.NoNetworkHost, await site.Client().CodeAsync());
    }

    [Fact]
    public async Task A_period_or_a_denial_that_another_application_has_recorded_outranks_an_unused_ticket()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await (await site.Client().CheckoutAsync("solver")).DisposeAsync();
        await site.StopAsync();
        var store = new ClientStore(site.Options().StoreDirectory, "ACME", TestMachine.Of());
        var ticket = store.UnusedTickets.Find("solver").Ticket;

        var now = site.Time.GetUtcNow();
        store.TryChange(content => content.Graces = [new() { Feature = "solver", Ticket = ticket, Until = now }]);
        var afterPeriod = await site.Client().CodeAsync();
        store.TryChange(content => content.Graces = [new() { Feature = "solver", IsFresh = true }]);
        var afterDenial = await site.Client().CodeAsync();

        Assert.Equal(ReturnCode.TooLateDate, afterPeriod);
        Assert.Equal(ReturnCode.NoNetworkHost, afterDenial);
    }

    [Fact]
    public async Task A_trial_ends_by_days_or_uses_and_an_explanation_costs_none()
    {
        await using var site = new TestSite("", "other COUNT=1");
        var client = site.Client(site.Options() with
        {
            LicensePath = null,
            Trials = [new("days") { Days = 10 }, new("uses") { Uses = 2 }],
        });

        await client.ExplainAsync("uses");
        var leftAfterFirst = client.Checkout("uses").TrialUsesLeft;
        var leftAfterSecond = client.Checkout("uses").TrialUsesLeft;
        var third = await client.CodeAsync("uses");

        Assert.Equal(1, leftAfterFirst);
        Assert.Equal(0, leftAfterSecond);
        Assert.Equal(ReturnCode.TooLateDate, third);

        // The days count from the first use.
        site.Clocks.Pass(days: 50);
        Assert.Equal(ReturnCode.Success, await client.CodeAsync("days"));

        site.Clocks.Pass(days: 9.9);
        Assert.Equal(ReturnCode.Success, await client.CodeAsync("days"));

        site.Clocks.Pass(days: 0.2);
        Assert.Equal(ReturnCode.TooLateDate, await client.CodeAsync("days"));

        site.Clocks.Step(days: -7);
        Assert.Equal(ReturnCode.BadSystemclock, await client.CodeAsync("days"));
    }

    [Theory]
    [InlineData(false, false, ReturnCode.VirtualDeny)]
    [InlineData(true, false, ReturnCode.TsDeny)]
    [InlineData(true, true, ReturnCode.Success)]
    public async Task Virtual_machines_and_remote_desktops_must_be_allowed(
        bool allowVirtual,
        bool allowRemote,
        ReturnCode expected)
    {
        await using var site = new TestSite("", "other COUNT=1");
        var share = $"USER {(allowVirtual ? "VIRTUAL" : "")} {(allowRemote ? "TERMINALSERVER" : "")}";
        var client = site.Client(site.Options() with
        {
            LicensePath = null,
            Machine = TestMachine.Of() with { IsVirtual = () => true, IsRemoteDesktop = () => true },
            Trials = [new("trial") { Days = 1, AllowVirtualMachine = allowVirtual, AllowRemoteDesktop = allowRemote }],
            EmbeddedLicense = TestVendor.Acme.Issue($"bought SHARE={share}"),
        });

        var trial = await client.CodeAsync("trial");
        var bought = await client.CodeAsync("bought");

        Assert.Equal(expected, trial);
        Assert.Equal(expected, bought);
    }

    [Fact]
    public async Task A_clock_that_was_too_far_ahead_can_be_forgiven_three_times()
    {
        await using var site = new TestSite("", "other COUNT=1");
        var license = TestVendor.Acme.Issue(
            "solver END=2031-01-01",
            "endless",
            "unchecked END=2031-01-01 SYSTEMCLOCKCHECK=FALSE");
        var client = site.Client(site.Options() with { EmbeddedLicense = license });

        foreach (var resetsLeft in new[] { 2, 1, 0 })
        {
            await TripClockCheckAsync();

            var afterReset = client.ResetClockCheck();
            var afterNeedlessReset = client.ResetClockCheck();

            Assert.Equal(resetsLeft, afterReset);
            Assert.Equal(resetsLeft, afterNeedlessReset);
            Assert.Equal(ReturnCode.Success, await client.CodeAsync());
        }

        await TripClockCheckAsync();
        var fourthReset = Assert.Throws<LicensingException>(() => client.ResetClockCheck());

        Assert.Equal(ReturnCode.ResetSystemclockExceeded, fourthReset.Code);

        async Task TripClockCheckAsync()
        {
            site.Clocks.Pass(days: 3650);
            Assert.Equal(ReturnCode.TooLateDate, await client.CodeAsync());

            site.Clocks.Step(days: -3650);
            Assert.Equal(ReturnCode.BadSystemclock, await client.CodeAsync());
            Assert.Equal(ReturnCode.Success, await client.CodeAsync("endless"));
            Assert.Equal(ReturnCode.Success, await client.CodeAsync("unchecked"));
        }
    }
}
