using Seatwarden.Licensing.Time;

namespace Seatwarden.Protocol.Messages;

internal static class Heartbeat
{
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(30);

    /// <summary>How often a client renews a lease of that length.</summary>
    public static TimeSpan IntervalFor(TimeSpan timeout) => SteadyTime.Min(timeout / 5, Longest);
}
