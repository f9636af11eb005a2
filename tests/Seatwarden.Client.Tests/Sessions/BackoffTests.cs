using Seatwarden.Client.Sessions;

namespace Seatwarden.Client.Tests;

public class BackoffTests
{
    [Theory]
    [InlineData(0, 200)]
    [InlineData(-5, 200)]
    [InlineData(5000, 1000)]
    [InlineData(int.MaxValue, 3000)]
    public void The_more_clients_a_server_has_the_wider_their_first_retries_are_spread(int sessions, int milliseconds)
    {
        var random = new Random(1);

        var pauses = Enumerable.Range(0, 1000).Select(_ =>
        {
            var backoff = new Backoff(random);
            backoff.NoteCrowd(sessions);
            return backoff.Next(lease: null).TotalMilliseconds;
        }).ToList();

        Assert.InRange(pauses.Min(), 0, 0.02 * milliseconds);
        Assert.InRange(pauses.Max(), 0.98 * milliseconds, milliseconds);
    }
}
