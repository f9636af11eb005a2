using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Tests;

public class ReservationTests
{
    [Fact]
    public async Task A_job_goes_to_the_server_that_has_its_seats_and_uses_each_of_its_tokens()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = await TestSite.StartAsync("", "solver COUNT=2");
        await second.RequestAsync(Reservation("A"));
        await second.RequestAsync(Reservation("B"));
        var options = first.Options("job", "node1", "LMX_RESERVATION=A,B");
        var job = first.Client(options with { LicensePath = $"{first.Path};{second.Path}" });

        var onOneToken = job.Checkout("solver");
        var onOtherToken = job.Checkout("solver");
        var beyondTokens = job.Checkout("solver");

        Assert.Equal(second.Path, onOneToken.Place);
        Assert.Equal(second.Path, onOtherToken.Place);
        Assert.Equal(first.Path, beyondTokens.Place);
    }

    [Fact]
    public async Task A_reservation_of_a_version_is_refused_while_only_lower_ones_are_free()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 VERSION=2.0", "solver COUNT=1 KEYTYPE=ADDITIVE");
        await site.Client().CheckoutAsync("solver", new() { Version = "2.0" });

        var refusal = await site.RequestAsync(Reservation("A") with { Version = new(2, 0) }).FailureAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, refusal);
    }

    [Fact]
    public async Task A_seat_of_a_reservation_that_is_kept_under_HOLD_is_counted_once()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 HOLD=10");
        await site.RequestAsync(Reservation("A"));

        var seat = await site.Client(site.Options("job", "node1", "LMX_RESERVATION=A")).CheckoutAsync("solver");
        await seat.DisposeAsync();

        var feature = await site.FeatureAsync();
        Assert.Single(feature.Holds);
        Assert.Equal(1, Assert.Single(feature.SetAside).InUse);
    }

    private static AdminRequest.Reserve Reservation(string token) =>
        new("", [new(ReservationToken.IdOf(token), "solver", 1)], Minutes: 60);

    [Fact]
    public async Task Two_token_features_each_draw_on_their_own_reservation()
    {
        const string Cost = "TOKEN_DEPENDENCY=\"FEATURE=cores COUNT=2\"";
        await using var site = await TestSite.StartAsync("", "cores COUNT=4", $"solver {Cost}", $"mesher {Cost}");
        ReservedSeats[] parts = [new(ReservationToken.IdOf("A"), "solver", 1), new(ReservationToken.IdOf("B"), "mesher", 1)];
        await site.RequestAsync(new AdminRequest.Reserve("", parts, Minutes: 60));
        var job = site.Client(site.Options("job", "node1", "LMX_RESERVATION=A,B"));

        var seats = await job.CheckoutAllAsync([new("solver"), new("mesher")]);

        Assert.Equal(2, seats.Count);
    }
}
