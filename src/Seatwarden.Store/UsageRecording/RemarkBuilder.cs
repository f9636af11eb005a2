using Seatwarden.Store.Journal;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Goes through the journal's commits from a usage chain's end on, and makes remarks of what lies between those with rows:
/// commits that this server never saw, steps of the clock, and a new history.
/// </summary>
internal sealed class RemarkBuilder
{
    private readonly string _vendor;
    private readonly int _halServer;
    private readonly List<ClockStep> _steps = [];

    // The last commit with rows, and the last that is known to have none after it.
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

    /// <param name="vendor">Whose records count.</param>
    /// <param name="halServer">This member's number, or 0.</param>
    /// <param name="head">Where the chain ends; null if there is none yet.</param>
    /// <param name="seen">No commit after the chain's end and up to this one has rows. Null if that is not known.</param>
    public RemarkBuilder(string vendor, int halServer, ChainHead? head, CommitId? seen)
    {
        _vendor = vendor;
        _halServer = halServer;
        _written = head?.Commit ?? default;
        _writtenTime = head?.Time;
        _seen = seen;
    }

    /// <summary>The last commit that it has been given.</summary>
    public CommitId Position { get; private set; }

    public long LastRead => Position.Sequence;

    /// <summary>Whether it has reached the chain's end, and so needs no earlier commit again.</summary>
    public bool IsPastHead => !_written.IsAfter(Position);

    /// <summary>Whether a trail that began at <see cref="Position"/> would do as well.</summary>
    public bool HasNothingToRemark => !_needsRemark && _steps.Count == 0;

    public bool LacksBalance => _balance is null && _offered is null;

    /// <inheritdoc cref="Evidence.SeatsOut"/>
    public IReadOnlyDictionary<string, long>? SeatsOut => _mayLackHolders ? null : _balance?.SeatsOut;

    /// <summary>Takes effect at that commit.</summary>
    public void Offer(CommitId after, RunningBalance running)
    {
        _offered = (after, running);
        TakeUpOffer(LastRead);
    }

    /// <summary>Has the next rows say what is out.</summary>
    /// <param name="sinceLastRow">Whether that has been so since the last row, or is to count only from the next.</param>
    public void RequestOpening(bool sinceLastRow)
    {
        _needsOpening = true;
        _needsRemark = true;
        _writtenTime = sinceLastRow ? _writtenTime : null;
    }

    public bool HasNewRows(JournalEntry entry) => entry.Id.IsAfter(_written) && entry.Usage.Any(record => record.IsFor(_vendor));

    /// <summary>For a chain that has no commit of this journal beyond that one, whatever its end is called.</summary>
    public RemarkBuilder BranchingAfter(CommitId lastInCommon)
    {
        var trail = new RemarkBuilder(_vendor, _halServer, head: null, seen: lastInCommon) { _written = lastInCommon };
        trail.RequestOpening(sinceLastRow: false);
        return trail;
    }

    /// <param name="entry">The next that the journal has.</param>
    /// <returns>What is to be written for it, if anything.</returns>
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
            // A server that finds out only while it runs has had the same seats out since its last row.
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
