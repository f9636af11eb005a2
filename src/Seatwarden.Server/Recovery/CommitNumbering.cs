using Seatwarden.Licensing;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Recovery;

/// <summary>Gives the commits of one serving term their ids, and tells from an id whether the state lacks that commit.</summary>
/// <remarks>
/// <para>An id is an epoch and a sequence number. An epoch is an unbroken run of commits, numbered by the time at which it began.
/// After a restore or a loss the next commit begins a new epoch, so that the ids of the lost commits are not used again.
/// Otherwise a receipt for a lost commit would look like one for a commit that the state has.</para>
/// <para>The fork is the last commit of the earlier epochs that the state has. For example, a backup ends at commit 100 of epoch
/// A, and the server had reached 130. After the restore it goes on with commit 101 of epoch B, and the fork is A/100. A receipt
/// for A/130 still shows the loss, however far B has come. Only the ledger's thread calls this class.</para>
/// </remarks>
internal sealed class CommitNumbering(Snapshot recovered)
{
    private readonly CommitId _recovered = recovered.Id;

    // The fork that a new epoch will record. If seats are still held back from an earlier serving term, the earlier fork stays,
    // since the wait is still for the commits that were lost then.
    private readonly CommitId _nextFork = recovered.State.HeldBack.Count > 0 && !recovered.IsRestored && recovered.Fork != default
        ? recovered.Fork
        : recovered.Id;

    private CommitId _fork = recovered.Fork;
    private long _firstCommitMilliseconds = long.MaxValue;
    private long? _nextEpochMustExceed = recovered.IsRestored ? recovered.Id.Epoch : null;
    private bool _hasLostCommits = recovered is { IsRestored: true, Id.Sequence: > 0 };

    public CommitId Last { get; private set; } = recovered.Id;

    /// <summary>Whether a commit is due even if nothing has changed, in order to begin a new epoch.</summary>
    public bool MustBeginEpoch => _nextEpochMustExceed is not null;

    /// <summary>Whether the evidence names a commit that the state does not have.</summary>
    public bool Lacks(Evidence evidence)
    {
        var commit = evidence.Commit;
        if (commit.Epoch < Last.Epoch)
        {
            return commit.IsAfter(_fork);
        }

        // This serving term may have reused the id before it knew that the state was old. Only the time tells the two commits
        // apart.
        var isFromBefore = evidence.Time?.ToUnixTimeMilliseconds() < _firstCommitMilliseconds;
        return commit.IsAfter(Last) || (commit.IsAfter(_recovered) && isFromBefore);
    }

    /// <summary>Makes the next commit begin a new epoch, unless the lost commit's epoch has already been left.</summary>
    public void NoteLost(CommitId commit)
    {
        if (commit.Epoch >= Last.Epoch)
        {
            _nextEpochMustExceed = Math.Max(_nextEpochMustExceed ?? 0, commit.Epoch);
            _hasLostCommits = true;
        }
    }

    /// <summary>Returns the entry with the next commit's id. The id is not used up until <see cref="NoteCommitted"/>.</summary>
    public JournalEntry Name(JournalEntry entry)
    {
        if (Last.Epoch != 0 && _nextEpochMustExceed is null)
        {
            return entry with { Id = Last with { Sequence = Last.Sequence + 1 } };
        }

        var epoch = Math.Max(entry.Time.ToUnixTimeMilliseconds(), Math.Max(Last.Epoch, _nextEpochMustExceed ?? 0) + 1);
        return entry with { Id = new(epoch, Last.Sequence + 1), Fork = _nextFork, FollowsLoss = _hasLostCommits };
    }

    public void NoteCommitted(JournalEntry entry)
    {
        Invariants.Check(entry.Id.IsAfter(Last) && entry.Id.Sequence == Last.Sequence + 1, "Commits are numbered without gaps.");
        Last = entry.Id;
        _fork = entry.Fork ?? _fork;
        _firstCommitMilliseconds = Math.Min(_firstCommitMilliseconds, entry.Time.ToUnixTimeMilliseconds());
        _nextEpochMustExceed = null;
    }
}
