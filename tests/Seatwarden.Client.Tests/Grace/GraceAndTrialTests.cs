using Seatwarden.Client.Store;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class GraceAndTrialTests
{
    [Fact]
    public async Task Grace_runs_from_first_use_and_comes_again_only_after_a_week_and_a_checkout()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await Use();
        await site.StopAsync();
        site.Clocks.Pass(days: 3);

        Assert.Equal("Grace", await Use());
        site.Clocks.Pass(hours: 9.9);
        Assert.Equal("Grace", await Use());
        site.Clocks.Pass(hours: 0.1);
        Assert.Equal("TooLateDate", await Use());
        await site.StartAsync();
        Assert.Equal("Network", await Use());
        await site.StopAsync();
        site.Clocks.Pass(days: 6.9);
        Assert.Equal("TooLateDate", await Use());
        site.Clocks.Pass(days: 0.2);
        Assert.Equal("Grace", await Use());
        site.Clocks.Pass(days: 30);
        Assert.Equal("TooLateDate", await Use());

        async Task<string> Use()
        {
            await using var client = site.Client();
            return await client.TryCheckoutAsync("solver") is var result && result.Succeeded ? $"{result.Seat.Source}" : $"{result.Error.Code}";
        }
    }

    [Fact]
    public async Task Grace_never_follows_a_refusal()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        site.Client().Checkout("solver").Dispose();
        await site.Client("bo").CheckoutAsync("solver");

        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client(site.Options() with { LicensePath = $"{Loopback.DeadServer()};{site.Path}" }).CodeAsync());
        site.Configure("DENY_USER_ALL = ada");
        await site.ReloadAsync();
        Assert.Equal(ReturnCode.NetworkDeny, await site.Client().CodeAsync());
        await site.StopAsync();
        Assert.Equal(ReturnCode.NoNetworkHost, await site.Client().CodeAsync());
    }

    [Fact]
    public async Task Grace_carries_a_running_application_through_an_outage()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        var seat = await site.Client().CheckoutAsync("solver");
        await site.StopAsync();
        site.Clocks.Pass(hours: 1);

        await site.UntilEvent(SeatEventKind.Grace);
        Assert.Equal((true, LicenseSource.Grace), (seat.IsHeld, seat.Source));
        await site.StartAsync();
        await site.UntilEvent(SeatEventKind.Restored);
        Assert.Equal((true, LicenseSource.Network, null), (seat.IsHeld, seat.Source, seat.ExpiresAt));
        Assert.All(site.Events, change => Assert.True(change.IsHeld));
    }

    [Fact]
    public async Task Waking_from_sleep_with_the_server_in_reach_spends_no_grace()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10");
        await site.Client().CheckoutAsync("solver");
        site.Clocks.Pass(hours: 1);

        await site.UntilEvent(SeatEventKind.Restored);
        Assert.Null(new ClientStore(site.Options().StoreDirectory, "ACME", TestMachine.Of()).Read().Graces.Single().Until);
    }

    [Fact]
    public async Task A_trial_ends_by_days_or_uses_and_an_explanation_costs_none()
    {
        await using var site = new TestSite("", "other COUNT=1");
        var client = site.Client(site.Options() with { LicensePath = null, Trials = [new("days") { Days = 10 }, new("uses") { Uses = 2 }] });
        await client.ExplainAsync("uses");

        Assert.Equal([1, 0], [client.Checkout("uses").TrialUsesLeft, client.Checkout("uses").TrialUsesLeft]);
        Assert.Equal(ReturnCode.TooLateDate, await client.CodeAsync("uses"));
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
    public async Task Virtual_machines_and_remote_desktops_need_leave(bool allowVirtual, bool allowRemote, ReturnCode expected)
    {
        await using var site = new TestSite("", "other COUNT=1");
        var client = site.Client(site.Options() with
        {
            LicensePath = null,
            Machine = TestMachine.Of() with { IsVirtual = () => true, IsRemoteDesktop = () => true },
            Trials = [new("trial") { Days = 1, AllowVirtualMachine = allowVirtual, AllowRemoteDesktop = allowRemote }],
            EmbeddedLicense = TestVendor.Acme.Issue($"bought SHARE=USER {(allowVirtual ? "VIRTUAL" : "")} {(allowRemote ? "TERMINALSERVER" : "")}"),
        });

        Assert.Equal([expected, expected], [await client.CodeAsync("trial"), await client.CodeAsync("bought")]);
    }

    [Fact]
    public async Task A_clock_that_was_too_far_ahead_can_be_forgiven_three_times()
    {
        await using var site = new TestSite("", "other COUNT=1");
        var client = site.Client(site.Options() with { EmbeddedLicense = TestVendor.Acme.Issue("solver END=2031-01-01", "endless", "unchecked END=2031-01-01 SYSTEMCLOCKCHECK=FALSE") });
        foreach (var left in new[] { 2, 1, 0, -1 })
        {
            site.Clocks.Pass(days: 3650);
            Assert.Equal(ReturnCode.TooLateDate, await client.CodeAsync());
            site.Clocks.Step(days: -3650);
            Assert.Equal([ReturnCode.BadSystemclock, ReturnCode.Success, ReturnCode.Success], [await client.CodeAsync(), await client.CodeAsync("endless"), await client.CodeAsync("unchecked")]);
            if (left < 0)
            {
                Assert.Equal(ReturnCode.ResetSystemclockExceeded, Assert.Throws<LicensingException>(() => client.ResetClockCheck()).Code);
            }
            else
            {
                Assert.Equal((left, left, ReturnCode.Success), (client.ResetClockCheck(), client.ResetClockCheck(), await client.CodeAsync()));
            }
        }
    }
}
