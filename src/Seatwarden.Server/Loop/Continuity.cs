using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Whether one tenure's state follows on from all that was acknowledged before. If not, applications may hold seats that the
/// ledger counts as free, so newcomers wait until those have come back or their leases have run out.
/// </summary>
internal sealed class Continuity
{
    /// <summary>A holder that can reach the server dials it within 3 s, and a newcomer waits 5 s for an answer.</summary>
    public static readonly TimeSpan Listening = TimeSpan.FromSeconds(4);

    /// <summary>A state that has not changed for so long may be a copy that was put back.</summary>
    private static readonly TimeSpan SuspiciousAge = TimeSpan.FromMinutes(1);

    private readonly TimeProvider _time;
    private readonly TimeSpan _began;
    private readonly TimeSpan _lease;
    private readonly bool _listensAnyway;
    private readonly CommitId _recovered;
    private readonly bool _knowsLineage;
    private readonly CommitId _warnedOf;
    private readonly OwnCommits _own = new();
    private readonly HashSet<EntryId> _returned = [];
    private Doubt _doubt;
    private Evidence? _proof;
    private long _seatsReturned;

    /// <param name="recovered">What the tenure begins with.</param>
    /// <param name="leaseSeconds">The longest that a client may count on.</param>
    /// <param name="isAlone">Whether no peer would notice an old copy.</param>
    /// <param name="time">The clocks.</param>
    public Continuity(Snapshot recovered, int leaseSeconds, bool isAlone, TimeProvider time)
    {
        _time = time;
        _began = time.Steady();
        _lease = TimeSpan.FromSeconds(leaseSeconds);
        _listensAnyway = isAlone && recovered.Id != default && time.GetUtcNow() - recovered.Time > SuspiciousAge;
        _recovered = recovered.Id;
        _knowsLineage = recovered.Lineage is not null;
        _warnedOf = recovered.Lineage?.WarnedOf ?? default;
        Lineage = recovered.Lineage;
        _doubt = recovered.Doubt ?? new(DoubtKind.Unproven, recovered.Id, recovered.Time);
        IsInDoubt = recovered.Doubt is not null;
        if (_doubt.Kind == DoubtKind.Restored)
        {
            _recovered = _doubt.LastKnown;
            _doubt = _doubt with { Kind = DoubtKind.Unproven };
            HistoryToLeave = _recovered.History;
            Warning = DoubtWarnings.Restored(_doubt);
        }
    }

    /// <summary>Whether the state was restored, or is shown to lack commits.</summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>Not null if the next commit must begin a history above this one.</summary>
    public long? HistoryToLeave { get; private set; }

    /// <summary>The latest thing that the administrator should know.</summary>
    public string? Warning { get; private set; }

    /// <summary>Seats that gave way to a returning holder, and whose own holders may yet return.</summary>
    public HashSet<EntryId> Displaced { get; } = [];

    /// <summary>How much longer newcomers wait, at most.</summary>
    public TimeSpan WaitLeft
    {
        get
        {
            if (!IsInDoubt && !_listensAnyway)
            {
                return TimeSpan.Zero;
            }

            // It listens even when all seem to be back, as the evidence may itself lack the last moment.
            var areAllBack = _seatsReturned >= _proof?.SeatsOut;
            var wait = _doubt.Kind == DoubtKind.Proven && !areAllBack ? _lease : SteadyTime.Min(Listening, _lease);
            return SteadyTime.Max(_began + wait - _time.Steady(), TimeSpan.Zero);
        }
    }

    public bool IsWaiting => WaitLeft > TimeSpan.Zero;

    /// <summary>Whether the ledger may count borrows that have been returned.</summary>
    public bool AreBorrowsInDoubt => _doubt.Kind == DoubtKind.Proven && _proof?.AreBorrowsKnown != true;

    /// <summary>For the next commit.</summary>
    public Doubt? Doubt => IsInDoubt && IsWaiting ? _doubt : null;

    /// <summary>For the next commit, unless that begins a history.</summary>
    public Lineage? Lineage { get; private set; }

    public Lineage? LineageBetween(CommitId last, CommitId next)
    {
        if (next.History == last.History)
        {
            return Lineage;
        }

        var known = (Lineage ?? Lineage.Unknown).WithBorrowsOf(_doubt.LastKnown).WithBorrowsOf(_recovered);
        return known with
        {
            FirstHistory = next.Sequence == 1 ? next.History : known.FirstHistory,
            WarnedOf = CommitId.Later(_proof?.Commit ?? default, CommitId.Later(last, _recovered)),
        };
    }

    /// <summary>Whether a state as of that commit may have borrows that the ledger was never given.</summary>
    public bool LacksBorrowsOf(Evidence evidence)
    {
        var isLost = ShowsLoss(evidence) || IsOfEarlierHistory(evidence.Commit);
        return isLost && Lineage?.HasBorrowsOf(evidence.Commit) != true;
    }

    /// <returns>What undoes it.</returns>
    public Action NoteBorrowsTakenFrom(CommitId commit)
    {
        var before = Lineage;
        Lineage = (Lineage ?? Lineage.Unknown with { WarnedOf = commit }).WithBorrowsOf(commit);
        return () => Lineage = before;
    }

    public bool ShowsLoss(Evidence evidence)
    {
        var commit = evidence.Commit;
        if (commit.IsAfter(_recovered))
        {
            return !_own.Contains(commit, evidence.Time);
        }

        // An earlier tenure has left that history already, and was still waiting.
        var isOfHistoryThatWasLeft = commit.History < _recovered.History && commit.IsAfter(_doubt.LastKnown);
        return isOfHistoryThatWasLeft || (IsOfEarlierHistory(commit) && commit.IsAfter(_warnedOf));
    }

    /// <summary>What a newcomer is told while the server waits.</summary>
    public static LicenseError Busy(TimeSpan waitLeft) => new(
        ReturnCode.ServerBusy,
        "The server's state was restored or damaged, and it keeps its seats for the applications that are running. "
        + $"Try again in {Math.Ceiling(waitLeft.TotalSeconds)} s.");

    public void Consider(IEnumerable<Evidence> all) => Consider(Evidence.Latest(all.Where(ShowsLoss)));

    public void Consider(Evidence? evidence)
    {
        if (evidence is null || !ShowsLoss(evidence) || (_proof is not null && !evidence.Commit.IsAfter(_proof.Commit)))
        {
            return;
        }

        var isNews = _proof is null || (_proof.AreBorrowsKnown && !evidence.AreBorrowsKnown);
        _proof = evidence;
        _doubt = _doubt with { Kind = DoubtKind.Proven };
        IsInDoubt = true;
        if (Lineage is not null)
        {
            Lineage = Lineage with { WarnedOf = CommitId.Later(Lineage.WarnedOf, evidence.Commit) };
        }

        var mayReuseNames = evidence.Commit.History >= Math.Max(_own.History, _recovered.History);
        if (mayReuseNames)
        {
            HistoryToLeave = Math.Max(HistoryToLeave ?? 0, evidence.Commit.History);
        }

        if (isNews)
        {
            Warning = DoubtWarnings.Lost(_doubt, evidence, WaitLeft);
        }
    }

    /// <summary>An application that held these seats when the tenure began has them in the ledger.</summary>
    public void NoteReturned(Entry seat)
    {
        if (IsWaiting && _returned.Add(seat.Id))
        {
            _seatsReturned += seat.Count;
        }
    }

    public void NoteCommitted(JournalEntry entry)
    {
        HistoryToLeave = null;
        Lineage = entry.Lineage;
        _own.Add(entry);
    }

    private bool IsOfEarlierHistory(CommitId commit) => _knowsLineage && commit.History < _recovered.History;
}
