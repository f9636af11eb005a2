using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// Chooses the pause before the next dial. The pause is random, so that a restarted server's clients do not all arrive at once.
/// </summary>
internal sealed class Backoff(Random random)
{
    private static readonly TimeSpan First = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Shortest = TimeSpan.FromMilliseconds(50);

    /// <summary>
    /// The spread that each of the server's sessions adds. It is less than a handshake takes, so the server is never left idle.
    /// </summary>
    private static readonly TimeSpan ForEachSession = TimeSpan.FromMicroseconds(200);

    private TimeSpan _next = First;
    private TimeSpan _spread;

    /// <summary>Notes how many sessions the server has. The more there are, the wider even the first pause is spread.</summary>
    public void NoteCrowd(int sessions) => _spread = MonotonicTime.Min(sessions * ForEachSession, Longest);

    public TimeSpan Next(Lease? lease)
    {
        var longest = MonotonicTime.Min(MonotonicTime.Max(_next, _spread), lease?.Timeout / 10 ?? Longest);
        if (lease is { IsOver: false })
        {
            // Dial more often as the lease nears its end, so that an outage that ends within the lease costs no seat.
            longest = MonotonicTime.Min(longest, MonotonicTime.Max(lease.Remaining / 3, Shortest));
        }

        _next = MonotonicTime.Min(_next * 2, Longest);
        return longest * random.NextDouble();
    }

    public void Reset() => _next = First;
}
