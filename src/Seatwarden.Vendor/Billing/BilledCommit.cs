using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

internal sealed record BilledRow(string Action, UsageComment? Comment, long Above, string Project)
{
    public bool IsChange => Action is "CHECKOUT" or "CHECKIN";
}

/// <summary>One unbroken record of seats: that of a server, or of a HAL group.</summary>
internal sealed record JournalKey(string Site, long Epoch);

/// <summary>The rows of one journal commit, as one file has them.</summary>
/// <param name="File">Where they are.</param>
/// <param name="Journal">Whose they are.</param>
/// <param name="Sequence">The commit's number.</param>
/// <param name="Time">In Unix seconds.</param>
/// <param name="Previous">The commit before it in its server's chain of rows.</param>
/// <param name="Remark">What stands in front of it.</param>
internal sealed record BilledCommit(
    UsageReader File,
    JournalKey Journal,
    long Sequence,
    long Time,
    CommitId Previous,
    Remark? Remark)
{
    public List<BilledRow> Rows { get; } = [];

    public bool IsFirstInFile { get; init; }

    /// <summary>Its server saw every commit between that one and this, and none had rows.</summary>
    public long VouchesAfter
    {
        get
        {
            var followsOn = Previous.Epoch == Journal.Epoch && Previous.Sequence < Sequence;
            return Math.Max(followsOn ? Previous.Sequence : 0, Remark?.MissedUpTo ?? 0);
        }
    }

    /// <summary>Whether the same server's rows before it are of another journal.</summary>
    public bool FollowsOtherJournal => Previous != default && Previous.Epoch != Journal.Epoch;

    public bool IsNamed => Rows.Exists(row => row.Comment?.User is not null);

    /// <summary>Whether the other is the same commit, at whatever level.</summary>
    public bool IsCopyOf(BilledCommit other) =>
        Sequence == other.Sequence
        && Time == other.Time
        && Journal == other.Journal
        && Rows.Select(Essence).SequenceEqual(other.Rows.Select(Essence));

    private static (string, string?, long?) Essence(BilledRow row) => (row.Action, row.Comment?.Feature, row.Comment?.Count);
}
