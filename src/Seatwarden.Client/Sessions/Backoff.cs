using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// How long to wait before dialling again. It has jitter, so that a restarted server is not met by everyone at once.
/// </summary>
internal sealed class Backoff(Random random)
{
    private static readonly TimeSpan First = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Shortest = TimeSpan.FromMilliseconds(50);

    /// <summary>Less than a handshake takes, so that the server never waits for its clients.</summary>
    private static readonly TimeSpan ForEachSession = TimeSpan.FromMicroseconds(200);

    private TimeSpan _next = First;
    private TimeSpan _spread;

    /// <summary>The more there are, the wider they spread from the start.</summary>
    public void NoteCrowd(int sessions) => _spread = MonotonicTime.Min(sessions * ForEachSession, Longest);

    public TimeSpan Next(Lease? lease)
    {
        var longest = MonotonicTime.Min(MonotonicTime.Max(_next, _spread), lease?.Timeout / 10 ?? Longest);
        if (lease is { IsOver: false })
        {
            // Ever more often towards its end, so that an outage that ends within the lease costs nothing.
            longest = MonotonicTime.Min(longest, MonotonicTime.Max(lease.Remaining / 3, Shortest));
        }

        _next = MonotonicTime.Min(_next * 2, Longest);
        return longest * random.NextDouble();
    }

    public void Reset() => _next = First;
}
