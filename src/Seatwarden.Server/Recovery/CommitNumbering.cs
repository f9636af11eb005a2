using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Recovery;

/// <summary>
/// Names one serving term's commits, and tells by a commit's name whether the state lacks it. After a restore or a loss the next
/// commit begins a new history, so that the names of the lost commits are not used again.
/// </summary>
internal sealed class CommitNumbering(Snapshot recovered)
{
    private readonly CommitId _recovered = recovered.Id;

    // A wait that goes on from an earlier serving term is still for the commits that were lost then.
    private readonly CommitId _nextFork = recovered.State.HeldBack.Count > 0 && !recovered.IsRestored && recovered.Fork != default
        ? recovered.Fork
        : recovered.Id;

    private CommitId _fork = recovered.Fork;
    private long _firstMilliseconds = long.MaxValue;
    private long? _epochToLeave = recovered.IsRestored ? recovered.Id.Epoch : null;
    private bool _hasLostCommits = recovered is { IsRestored: true, Id.Sequence: > 0 };

    public CommitId Last { get; private set; } = recovered.Id;

    /// <summary>Whether a commit is due even if nothing has changed.</summary>
    public bool MustBeginEpoch => _epochToLeave is not null;

    public bool Lacks(Evidence evidence)
    {
        var commit = evidence.Commit;
        if (commit.Epoch < Last.Epoch)
        {
            return commit.IsAfter(_fork);
        }

        // This serving term may have used the name again, before it knew that the state was old. Only the time tells them apart.
        var isFromBefore = evidence.Time?.ToUnixTimeMilliseconds() < _firstMilliseconds;
        return commit.IsAfter(Last) || (commit.IsAfter(_recovered) && isFromBefore);
    }

    public void NoteLost(CommitId commit)
    {
        if (commit.Epoch >= Last.Epoch)
        {
            _epochToLeave = Math.Max(_epochToLeave ?? 0, commit.Epoch);
            _hasLostCommits = true;
        }
    }

    /// <summary>Gives the next commit its name.</summary>
    public JournalEntry Name(JournalEntry entry)
    {
        if (Last.Epoch != 0 && _epochToLeave is null)
        {
            return entry with { Id = Last with { Sequence = Last.Sequence + 1 } };
        }

        var epoch = Math.Max(entry.Time.ToUnixTimeMilliseconds(), Math.Max(Last.Epoch, _epochToLeave ?? 0) + 1);
        return entry with { Id = new(epoch, Last.Sequence + 1), Fork = _nextFork, FollowsLoss = _hasLostCommits };
    }

    public void NoteCommitted(JournalEntry entry)
    {
        Last = entry.Id;
        _fork = entry.Fork ?? _fork;
        _firstMilliseconds = Math.Min(_firstMilliseconds, entry.Time.ToUnixTimeMilliseconds());
        _epochToLeave = null;
    }
}
