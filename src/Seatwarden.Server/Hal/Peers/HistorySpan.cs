namespace Seatwarden.Server.Hal.Peers;

/// <summary>The histories of the first and the last commit in a member's log, each 0 if it is not known.</summary>
internal sealed record HistorySpan(long First, long Last)
{
    public static readonly HistorySpan Unknown = new(0, 0);

    /// <summary>Whether the logs are of two groups, as when two empty servers have founded one while the third was away.</summary>
    public bool IsApartFrom(HistorySpan? other) => other is not null && (EndsBefore(other) || other.EndsBefore(this));

    private bool EndsBefore(HistorySpan other) => Last != 0 && Last < other.First;
}
