using Seatwarden.Client.Sessions;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Tests;

public class LeaseTests
{
    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void It_ends_before_the_server_could_free_the_seats()
    {
        var lease = new Lease(_time, _time.Monotonic(), timeoutSeconds: 10);

        _time.Advance(TimeSpan.FromSeconds(9.6));
        Assert.False(lease.IsOver);

        _time.Advance(TimeSpan.FromSeconds(0.2));
        Assert.True(lease.IsOver);
    }
}
