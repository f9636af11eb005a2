using Seatwarden.Client.Leases;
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

    private TimeSpan _next = First;

    public TimeSpan Next(Lease? lease)
    {
        var longest = SteadyTime.Min(_next, lease?.Timeout / 10 ?? Longest);
        if (lease is { IsOver: false })
        {
            // Ever more often towards its end, so that an outage that ends within the lease costs nothing.
            longest = lease.IsCutShort ? Shortest : SteadyTime.Min(longest, SteadyTime.Max(lease.Remaining / 3, Shortest));
        }

        _next = SteadyTime.Min(_next * 2, Longest);
        return longest * random.NextDouble();
    }

    public void Reset() => _next = First;
}
