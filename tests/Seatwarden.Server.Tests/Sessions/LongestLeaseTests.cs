using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Tests;

public class LongestLeaseTests
{
    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void A_longer_lease_counts_at_once()
    {
        var lease = new LongestLease(120, _time);

        lease.Offer(600);

        Assert.Equal(600, lease.Seconds);
    }

    [Theory]
    [InlineData(600, 600)]
    [InlineData(601, 5)]
    public void A_shorter_lease_counts_once_the_last_offer_of_the_longer_has_run_out(int secondsLater, int expected)
    {
        var lease = new LongestLease(600, _time);
        _time.Advance(TimeSpan.FromSeconds(500));
        lease.Offer(600);

        _time.Advance(TimeSpan.FromSeconds(secondsLater));
        lease.Offer(5);

        Assert.Equal(expected, lease.Seconds);
    }
}
