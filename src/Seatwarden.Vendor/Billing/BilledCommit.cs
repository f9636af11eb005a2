using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>The fields of a usage row that billing needs.</summary>
internal sealed record BilledRow(string Action, UsageComment? Comment, long Above, string Project)
{
    public bool IsChange => Action is "CHECKOUT" or "CHECKIN";
}

/// <summary>
/// Identifies one epoch of a site's commits, written by a single server or a HAL group. Billing calls that a journal.
/// </summary>
internal sealed record JournalKey(string Site, long Epoch);

/// <summary>The rows of one journal commit, as read from one usage file.</summary>
/// <param name="File">The usage file.</param>
/// <param name="Journal">The journal that the commit belongs to.</param>
/// <param name="Sequence">The commit's number.</param>
/// <param name="Time">The wall-clock time, in Unix seconds.</param>
/// <param name="Previous">The previous commit that the same server wrote rows for.</param>
/// <param name="Remark">The remark that is stored with the commit's first row, if any.</param>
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

    /// <summary>
    /// The commit number after which this copy rules out missing rows: its server saw every commit between that number and this
    /// one, and none had rows. For example, 7 on commit 10 means that 8 and 9 had nothing to bill.
    /// </summary>
    public long VouchesAfter
    {
        get
        {
            var followsOn = Previous.Epoch == Journal.Epoch && Previous.Sequence < Sequence;
            return Math.Max(followsOn ? Previous.Sequence : 0, Remark?.MissedUpTo ?? 0);
        }
    }

    /// <summary>Whether the same server's previous rows belong to another journal, as after a restore.</summary>
    public bool FollowsOtherJournal => Previous != default && Previous.Epoch != Journal.Epoch;

    public bool IsNamed => Rows.Exists(row => row.Comment?.User is not null);

    /// <summary>
    /// Whether the other is the same commit. Names are not compared, since two servers may differ in USAGE_LEVEL.
    /// </summary>
    public bool IsCopyOf(BilledCommit other) =>
        Sequence == other.Sequence
        && Time == other.Time
        && Journal == other.Journal
        && Rows.Select(WithoutNames).SequenceEqual(other.Rows.Select(WithoutNames));

    private static (string, string?, long?) WithoutNames(BilledRow row) => (row.Action, row.Comment?.Feature, row.Comment?.Count);
}
