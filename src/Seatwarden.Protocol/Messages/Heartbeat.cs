using Seatwarden.Licensing.Time;

namespace Seatwarden.Protocol.Messages;

internal static class Heartbeat
{
    /// <summary>The time between SIGTERM and SIGKILL for a job that is ended because it has lost its seat.</summary>
    public static readonly TimeSpan TimeToTidyUp = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(30);

    /// <summary>How often a client renews a lease of that length.</summary>
    public static TimeSpan IntervalFor(TimeSpan timeout) => MonotonicTime.Min(timeout / 5, Longest);
}
