using Seatwarden.Store.Journal;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>Finds the commit at which the journal and a usage chain part ways.</summary>
/// <remarks>
/// Commits up to the chain's end are normally skipped, since the usage file has them. But a server that was put back to an old
/// state while that file was unavailable has used the same ids for new commits, which must not be skipped. For example, the chain
/// ends at commit 100 from Monday, and the journal has commits 81 to 100 from Tuesday. Then the last commit in common is 80. Only
/// the cursor that owns the detector calls it, with the commits in order.
/// </remarks>
/// <param name="head">Where the chain ends.</param>
/// <param name="lastInherited">The sequence number of the journal's last commit when this process began.</param>
internal sealed class BranchDetector(ChainHead? head, long lastInherited)
{
    // The first of an unbroken run of commits that are dated after the chain's end.
    private CommitId? _firstSuspect;
    private bool _isSettled;

    /// <param name="entry">The journal's next commit.</param>
    /// <returns>The last commit that journal and chain have in common, once it is clear that they part.</returns>
    public CommitId? FindBranch(JournalEntry entry)
    {
        if (_isSettled || head is not { Time: { } headTime, Commit: var end })
        {
            return null;
        }

        if (end.IsAfter(entry.Id))
        {
            // If the inherited state stops short of the chain's end, a late date in it shows only that the clock was once ahead.
            var isOfOldState = entry.Id.Sequence <= lastInherited && lastInherited < end.Sequence;
            _firstSuspect = entry.Time > headTime && !isOfOldState ? _firstSuspect ?? entry.Id : null;
            return null;
        }

        _isSettled = true;
        if (entry.Id == end)
        {
            return entry.Time == headTime ? null : Before(_firstSuspect ?? end);
        }

        // The journal went on to a new epoch, or skipped commits, without passing through the chain's end.
        return _firstSuspect is { } first && first.Sequence > lastInherited ? Before(first) : null;
    }

    private static CommitId Before(CommitId commit) => commit with { Sequence = commit.Sequence - 1 };
}
