using System.Net;

namespace Seatwarden.Hosting.Tests;

public class GuessThrottleTests
{
    [Fact]
    public async Task Guesses_from_one_address_come_a_second_apart()
    {
        var time = new FakeTimeProvider();
        var throttle = new GuessThrottle(time, freeGuesses: 1);

        var tries = Enumerable.Range(0, 12).Select(_ => throttle.WaitAsync(IPAddress.Loopback, default)).ToList();

        Assert.True(await tries[0]);
        Assert.False(tries[1].IsCompleted);
        Assert.False(await tries[11]);
        Assert.True(await throttle.WaitAsync(IPAddress.IPv6Loopback, default));

        time.Advance(TimeSpan.FromSeconds(1));

        Assert.True(await tries[1]);
        Assert.False(tries[2].IsCompleted);
    }
}
