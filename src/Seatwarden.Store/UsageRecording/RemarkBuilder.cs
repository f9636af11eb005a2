using Seatwarden.Licensing;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Follows the journal's commits for one vendor, picks those that have new usage rows, and builds their remarks.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>A commit at or before the chain's end gives no rows, or it would be billed twice.</item>
/// <item>Missed commits, steps of the wall clock and new epochs have no rows of their own. They are kept until the next commit
/// with rows, and go into its remark.</item>
/// <item>The running balance is dropped at any gap in the records, since a wrong opening balance would falsify the bill. It is
/// unknown until <see cref="Offer"/> gives another.</item>
/// </list>
/// Only the <see cref="UsageCursor"/> that owns the builder calls it, with the commits in order.
/// </remarks>
internal sealed class RemarkBuilder
{
    private readonly string _vendor;
    private readonly int _halServer;
    private readonly List<ClockStep> _steps = [];

    // _written is the last commit with rows. The commits after it, up to _seen, are known to have none.
    private CommitId _written;
    private DateTimeOffset? _writtenTime;
    private CommitId? _seen;
    private long _missedUpTo;
    private bool _needsOpening;
    private bool _needsRemark;
    private bool _followsRestore;
    private bool _mayLackHolders;
    private RunningBalance? _balance;
    private (CommitId After, RunningBalance RunningBalance)? _offered;

    /// <param name="vendor">The vendor whose records are written.</param>
    /// <param name="halServer">This member's number, or 0.</param>
    /// <param name="head">Where the chain ends; null if there is none yet.</param>
    /// <param name="seen">The commits after the chain's end and up to this one have no rows. Null if that is not known.</param>
    public RemarkBuilder(string vendor, int halServer, ChainHead? head, CommitId? seen)
    {
        _vendor = vendor;
        _halServer = halServer;
        _written = head?.Commit ?? default;
        _writtenTime = head?.Time;
        _seen = seen;
    }

    /// <summary>The last commit that <see cref="Take"/> was given.</summary>
    public CommitId Position { get; private set; }

    public long LastRead => Position.Sequence;

    /// <summary>Whether the builder has reached the chain's end, and so needs no earlier commit again.</summary>
    public bool IsPastHead => !_written.IsAfter(Position);

    /// <summary>Whether no remark is waiting for a row, so that a new builder could start at <see cref="Position"/>.</summary>
    public bool HasNothingToRemark => !_needsRemark && _steps.Count == 0;

    public bool LacksBalance => _balance is null && _offered is null;

    /// <inheritdoc cref="Evidence.SeatsOut"/>
    public IReadOnlyDictionary<string, long>? SeatsOut => _mayLackHolders ? null : _balance?.SeatsOut;

    /// <summary>
    /// Offers the balance as it was after a commit. It is adopted when the builder reaches that commit, and dropped if the
    /// builder is already past it.
    /// </summary>
    public void Offer(CommitId after, RunningBalance running)
    {
        _offered = (after, running);
        TakeUpOffer(LastRead);
    }

    /// <summary>Asks for an opening balance, which lists all that is out, in the remark before the next rows.</summary>
    /// <param name="sinceLastRow">True if the balance has held since the last row; false if it counts only from the next.</param>
    public void RequestOpening(bool sinceLastRow)
    {
        _needsOpening = true;
        _needsRemark = true;
        _writtenTime = sinceLastRow ? _writtenTime : null;
    }

    public bool HasNewRows(JournalEntry entry) => entry.Id.IsAfter(_written) && entry.Usage.Any(record => record.IsFor(_vendor));

    /// <summary>
    /// A builder for a chain that shares the journal's commits only up to that one. All later commits count as new, even if the
    /// chain has rows under the same ids.
    /// </summary>
    public RemarkBuilder BranchingAfter(CommitId lastInCommon)
    {
        var builder = new RemarkBuilder(_vendor, _halServer, head: null, seen: lastInCommon) { _written = lastInCommon };
        builder.RequestOpening(sinceLastRow: false);
        return builder;
    }

    /// <param name="entry">The journal's next commit.</param>
    /// <returns>The commit's records and remark, or null if it has no new rows for this vendor.</returns>
    public UsageCommit? Take(JournalEntry entry)
    {
        if (entry.Id.Sequence != LastRead + 1)
        {
            _balance = null;
        }

        TakeUpOffer(entry.Id.Sequence - 1);
        if (entry.HasUnrecordedChanges)
        {
            _balance = null;
        }

        if (entry.Id.IsAfter(_written))
        {
            NoteWhatCameBefore(entry);
        }

        var commit = HasNewRows(entry) ? CommitOf(entry) : null;
        foreach (var record in entry.Usage)
        {
            if (record.IsFor(_vendor))
            {
                _balance?.Apply(record);
            }
        }

        Position = entry.Id;
        _mayLackHolders = entry.MayLackHolders;
        TakeUpOffer(LastRead);
        return commit;
    }

    private void TakeUpOffer(long reached)
    {
        if (_offered is not var (after, running) || after.Sequence > reached)
        {
            return;
        }

        _offered = null;
        if (after.Sequence == reached)
        {
            _balance = running;
        }
    }

    private void NoteWhatCameBefore(JournalEntry entry)
    {
        var isWhole = FollowsOn(entry) && !entry.HasUnrecordedChanges;
        if (!isWhole)
        {
            var isUnrecorded = entry.HasUnrecordedChanges && entry.Usage.Count == 0;
            _missedUpTo = isUnrecorded ? entry.Id.Sequence : entry.Id.Sequence - 1;
        }

        _followsRestore |= entry.FollowsLoss;
        if (!isWhole || entry.Fork is not null)
        {
            // If a running server began the epoch, with no restart and no gap, the same seats have been out since its last row.
            var hasRunOn = isWhole && IsPastHead && !entry.Usage.Any(record => record.Action == UsageAction.Startup);
            RequestOpening(sinceLastRow: hasRunOn);
            _steps.Clear();
        }
        else if (entry.ClockStep != TimeSpan.Zero)
        {
            _steps.Add(new ClockStep(entry.Time, entry.ClockStep));
        }

        if (_seen is not { } seen || entry.Id.IsAfter(seen))
        {
            _seen = entry.Id;
        }
    }

    private bool FollowsOn(JournalEntry entry)
    {
        if (_seen is not { } seen || entry.Id.Sequence == 1)
        {
            return true;
        }

        var isComparable = entry.Id.Epoch == seen.Epoch || entry.Fork is not null;
        return isComparable && seen.Sequence >= entry.Id.Sequence - 1;
    }

    private UsageCommit CommitOf(JournalEntry entry)
    {
        Invariants.Check(entry.Id.IsAfter(_written), "Only a commit after the chain's end gets rows.");
        var since = _writtenTime ?? entry.Time;
        var opening = _needsOpening ? _balance?.ToBalance(since) : null;
        var freed = Array.FindAll(entry.Freed, seats => seats.Vendor == _vendor);
        var corrections = RowCorrection.AllIn(entry.Usage, _vendor);
        var hasRemark = _needsRemark || opening is not null || _steps.Count + freed.Length + corrections.Length > 0;
        var remark = hasRemark
            ? new Remark(_halServer, _missedUpTo, _followsRestore, opening, [.. _steps])
            {
                Freed = freed,
                Corrections = corrections,
            }
            : null;
        _written = entry.Id;
        _writtenTime = entry.Time;
        _missedUpTo = 0;
        _followsRestore = false;
        _needsRemark = false;
        _needsOpening &= opening is null;
        _steps.Clear();
        return new UsageCommit(entry.Id, entry.Time, entry.Usage) { Remark = remark };
    }
}
