using Seatwarden.Store.Journal;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Commits up to a usage chain's end are passed over, as the file has them. But a server that was put back to an old state
/// while the file was away has given those names to new commits. This finds where they begin.
/// </summary>
/// <param name="head">Where the chain ends.</param>
/// <param name="lastInherited">The journal's last commit when this process began.</param>
internal sealed class BranchDetector(ChainHead? head, long lastInherited)
{
    // The first of an unbroken run of commits that are dated after the chain's end.
    private CommitId? _firstSuspect;
    private bool _isSettled;

    /// <param name="entry">The journal's next.</param>
    /// <returns>The last commit that journal and chain have in common, once it is clear that they part.</returns>
    public CommitId? FindBranch(JournalEntry entry)
    {
        if (_isSettled || head is not { Time: { } headTime, Commit: var end })
        {
            return null;
        }

        if (end.IsAfter(entry.Id))
        {
            // In a state that stops short of the end, a late date shows only that the clock was once ahead.
            var isOfOldState = entry.Id.Sequence <= lastInherited && lastInherited < end.Sequence;
            _firstSuspect = entry.Time > headTime && !isOfOldState ? _firstSuspect ?? entry.Id : null;
            return null;
        }

        _isSettled = true;
        if (entry.Id == end)
        {
            return entry.Time == headTime ? null : Before(_firstSuspect ?? end);
        }

        // The journal has left that history before it came to the chain's end.
        return _firstSuspect is { } first && first.Sequence > lastInherited ? Before(first) : null;
    }

    private static CommitId Before(CommitId commit) => commit with { Sequence = commit.Sequence - 1 };
}
