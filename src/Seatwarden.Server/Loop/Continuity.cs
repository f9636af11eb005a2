using Seatwarden.Ledger.State;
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

    private readonly TimeProvider _time;
    private readonly TimeSpan _began;
    private readonly TimeSpan _lease;
    private readonly CommitId _recovered;

    // For each history that this tenure has written in, its last sequence number.
    private readonly Dictionary<long, long> _written = [];
    private readonly HashSet<EntryId> _returned = [];
    private DateTimeOffset _earliestWrite = DateTimeOffset.MaxValue;
    private Doubt _doubt;
    private bool _isInDoubt;
    private Evidence? _proof;
    private long _seatsReturned;

    /// <param name="recovered">What the tenure begins with.</param>
    /// <param name="leaseSeconds">The longest that a client may count on.</param>
    /// <param name="time">The clocks.</param>
    public Continuity(Snapshot recovered, int leaseSeconds, TimeProvider time)
    {
        _time = time;
        _began = time.Steady();
        _lease = TimeSpan.FromSeconds(leaseSeconds);
        _isInDoubt = recovered.Doubt is not null;
        _doubt = recovered.Doubt ?? new(DoubtKind.Unproven, recovered.Id, recovered.Time);
        _recovered = _doubt.Kind == DoubtKind.Restored ? _doubt.LastKnown : recovered.Id;
        if (_doubt.Kind == DoubtKind.Restored)
        {
            _doubt = _doubt with { Kind = DoubtKind.Unproven };
            HistoryToLeave = _doubt.LastKnown.History;
            Warning = DoubtWarnings.Restored(_doubt);
        }
    }

    /// <summary>Not null if the next commit must begin a history above this one.</summary>
    public long? HistoryToLeave { get; private set; }

    /// <summary>The latest thing that the administrator should know.</summary>
    public string? Warning { get; private set; }

    /// <summary>How much longer newcomers wait, at most.</summary>
    public TimeSpan WaitLeft
    {
        get
        {
            if (!_isInDoubt)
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
    public Doubt? Doubt => IsWaiting ? _doubt : null;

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
        _isInDoubt = true;
        if (evidence.Commit.History >= _written.Keys.Append(_recovered.History).Max())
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
        _written[entry.Id.History] = entry.Id.Sequence;
        var time = DateTimeOffset.FromUnixTimeMilliseconds(entry.Time.ToUnixTimeMilliseconds());
        _earliestWrite = time < _earliestWrite ? time : _earliestWrite;
    }

    private bool ShowsLoss(Evidence evidence)
    {
        var commit = evidence.Commit;
        if (!commit.IsAfter(_recovered))
        {
            // An earlier tenure has left that history already, and was still waiting.
            return commit.History < _recovered.History && commit.IsAfter(_doubt.LastKnown);
        }

        // This tenure may have given the same number to another commit.
        var isOwn = commit.Sequence <= _written.GetValueOrDefault(commit.History) && !(evidence.Time < _earliestWrite);
        return !isOwn;
    }
}
