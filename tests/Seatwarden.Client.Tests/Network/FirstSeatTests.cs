using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class FirstSeatTests
{
    private static readonly TimeSpan RoundTrip = TimeSpan.FromMilliseconds(400);

    [Theory]
    [InlineData("solver COUNT=1")]
    [InlineData("solver COUNT=1 PLATFORMS=\"Linux_x64 Win64_x64\" TIME_ZONES=\"-1,0,1\"")]
    [InlineData("solver TOKEN_DEPENDENCY=\"FEATURE=base COUNT=1\"")]
    public async Task A_first_seat_takes_three_round_trips_with_TCP_and_TLS(string license)
    {
        await using var site = await TestSite.StartAsync("", license, "base COUNT=1");
        using var link = new SlowLink(site.Address, RoundTrip);

        await site.Client(site.Options() with { LicensePath = link.Path, Blacklist = ["0123"] }).CheckoutAsync("solver");

        Assert.Equal(3, link.RoundTrips);
    }

    [Theory]
    [InlineData("PLATFORMS=Win32_x86")]
    [InlineData("TIME_ZONES=9")]
    [InlineData("CLIENT_HOSTID=\"HOSTNAME=elsewhere\"")]
    public async Task A_license_that_will_not_do_costs_one_more_and_none_of_its_seats_is_taken(string term)
    {
        await using var site = await TestSite.StartAsync(
            "",
            $"solver COUNT=1 DATA=no {term}",
            "solver COUNT=1 DATA=yes KEYTYPE=ADDITIVE");
        using var link = new SlowLink(site.Address, RoundTrip);

        var seat = await site.Client(site.Options() with { LicensePath = link.Path }).CheckoutAsync("solver");

        Assert.Equal("yes", seat.Feature.Data);
        Assert.Equal(4, link.RoundTrips);
        await site.UntilLogged("CHECKOUT");
        Assert.Single(site.Log.Split('\n'), line => line.Contains("CHECKOUT") || line.Contains("DENIED"));
    }

    [Fact]
    public async Task A_vetoed_or_blacklisted_license_is_never_granted()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var id = (await site.FeatureAsync()).Pools.Single().UniqueId;

        var vetoed = await site.Client(site.Options() with { Veto = _ => "no." }).TryCheckoutAsync("solver");
        var listed = await site.Client(site.Options() with { Blacklist = [id.ToUpperInvariant()] }).TryCheckoutAsync("solver");

        Assert.Equal(ReturnCode.VendorDeny, vetoed.Error.Code);
        Assert.Equal(ReturnCode.Blacklist, listed.Error.Code);

        await site.StopAsync();
        Assert.DoesNotContain("CHECKIN", site.Log);
    }

    [Fact]
    public async Task A_seat_whose_welcome_never_arrived_is_given_back_once_the_server_is_reached()
    {
        await using var site = await TestSite.StartAsync("CLIENT_TIMEOUT = 3600", "solver COUNT=1");
        using var proxy = new FaultProxy(site.Address);
        var client = site.Client(site.Options() with { LicensePath = proxy.Path });
        using var givenUp = new CancellationTokenSource();
        proxy.Plan(exchange: 2, Cut.BeforeReply, () =>
        {
            proxy.IsBlackHole = true;
            site.UntilUsed(1).Wait();
            givenUp.Cancel();
        });

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => client.CheckoutAsync("solver", null, givenUp.Token));
        Assert.Equal(1, (await site.FeatureAsync()).Used);

        proxy.IsBlackHole = false;
        proxy.CutNow();

        await site.UntilUsed(0);
    }

    [Fact]
    public async Task A_first_server_that_is_passed_over_is_never_asked_for_a_seat()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1 HOLD=60");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1");
        using var proxy = new FaultProxy(first.Address);
        proxy.Plan(exchange: 2, Cut.BeforeReply, () => proxy.IsBlackHole = true);
        var client = second.Client(second.Options() with { LicensePath = $"{proxy.Path};{second.Path}" });

        var seat = await client.CheckoutAsync("solver");

        await Wait.Until(() => proxy.HasCut);
        Assert.Equal(second.Path, seat.Place);
        Assert.Equal(0, (await first.FeatureAsync()).Used);
    }
}
