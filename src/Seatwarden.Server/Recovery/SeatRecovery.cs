using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Recovery;

/// <summary>
/// Keeps one serving term from granting seats that forgotten holders may have. Only the ledger's thread calls it.
/// </summary>
/// <remarks>
/// This class has only what is known: the evidence of a loss, and the time. What follows from that, such as the seats that are
/// held back and who has drawn on them, is entries in the ledger. Each turn <see cref="Apply"/> brings those in line, so a turn
/// whose commit fails leaves nothing here to undo. No wait outlasts one lease from the serving term's start, since every lease that an
/// earlier server gave is over by then.
/// </remarks>
internal sealed class SeatRecovery
{
    /// <summary>A holder that can reach the server dials it within 3 s, and a newcomer waits 5 s for an answer.</summary>
    public static readonly TimeSpan ListeningTime = TimeSpan.FromSeconds(4);

    /// <summary>A state that has not changed for so long may be a copy that was put back.</summary>
    private static readonly TimeSpan SuspiciousAge = TimeSpan.FromMinutes(1);

    private readonly Snapshot _recovered;
    private readonly Func<IEnumerable<Guid>> _absentSessions;
    private readonly TimeProvider _time;
    private readonly TimeSpan _began;
    private readonly bool _isMissing;

    // When the administrator gave up on all earlier holders, if the state has had no commit since.
    private readonly DateTimeOffset? _startedAfresh;
    private readonly HashSet<Evidence> _considered = new(ReferenceEqualityComparer.Instance);
    private readonly List<Entry> _lostBorrows = [];
    private readonly List<Request> _returnsOfTurn = [];
    private readonly HashSet<EntryId> _lapsedSeats = [];
    private TimeSpan _leasesEnd;
    private TimeSpan _listeningEnds;
    private Evidence? _loss;

    // What the ledger has been told: as of the last turn that stood, and in the present one.
    private Progress _committed;
    private Progress _applied;

    /// <param name="recovered">What the serving term begins with.</param>
    /// <param name="leaseSeconds">The longest that a client may count on.</param>
    /// <param name="isAlone">Whether no peer would notice an old copy.</param>
    /// <param name="absentSessions">Those from the journal that have not come back.</param>
    /// <param name="time">The clocks.</param>
    public SeatRecovery(
        Snapshot recovered,
        int leaseSeconds,
        bool isAlone,
        Func<IEnumerable<Guid>> absentSessions,
        TimeProvider time)
    {
        _recovered = recovered;
        _absentSessions = absentSessions;
        _time = time;
        _began = time.Monotonic();
        _leasesEnd = _began + TimeSpan.FromSeconds(leaseSeconds);
        _isMissing = recovered.IsPlaceholder;
        _startedAfresh = recovered is { Id.Sequence: 0, IsRestored: false } ? recovered.KnownTime : null;
        var mayBeCopy = isAlone && time.GetUtcNow() - recovered.Time > SuspiciousAge;
        var listens = recovered.IsRestored || mayBeCopy || recovered.State.HeldBack.ContainsKey(HeldBackSeats.AllWhileListening);
        _listeningEnds = time.Monotonic() + (listens ? ListeningTime : TimeSpan.Zero);
        Names = new CommitNumbering(recovered);
        Warning = recovered is { IsRestored: true, Id.Sequence: > 0, IsPlaceholder: false }
            ? RecoveryMessages.Restored(recovered)
            : null;
    }

    public CommitNumbering Names { get; }

    /// <summary>The latest thing that the administrator should know.</summary>
    public string? Warning { get; private set; }

    public RecoveryState State => HeldBack.Count switch
    {
        0 => RecoveryState.Current,
        _ when HeldBack.ContainsKey(HeldBackSeats.AllWithoutState) => RecoveryState.Missing,
        1 when HeldBack.ContainsKey(HeldBackSeats.AllWhileListening) => RecoveryState.Listening,
        _ => RecoveryState.Reclaiming,
    };

    public bool IsListening => _time.Monotonic() < _listeningEnds && !_applied.IsEndedByAdministrator;

    /// <summary>Whether a request that is refused for now might be granted when the listening ends.</summary>
    public bool IsWorthWaiting =>
        HeldBack.ContainsKey(HeldBackSeats.AllWhileListening)
        && !HeldBack.ContainsKey(HeldBackSeats.AllWithoutState)
        && !HeldBack.ContainsKey(HeldBackSeats.AllUncounted);

    /// <summary>How much longer seats are held back, at most. Null while that is up to the administrator.</summary>
    public TimeSpan? WaitLeft => State switch
    {
        RecoveryState.Missing => null,
        RecoveryState.Reclaiming => MonotonicTime.Max(_leasesEnd - _time.Monotonic(), TimeSpan.Zero),
        _ => MonotonicTime.Max(_listeningEnds - _time.Monotonic(), TimeSpan.Zero),
    };

    /// <summary>For how much longer a lease from an earlier server may run; 0 or less once all are over.</summary>
    public int OldLeaseSecondsLeft => (int)Math.Ceiling((_leasesEnd - _time.Monotonic()).TotalSeconds);

    /// <summary>Whether the turn has learnt something that must stand even though it cannot be stored.</summary>
    public bool HasNews => _returnsOfTurn.Count > 0 || _loss != _committed.Loss || _lostBorrows.Count > 0;

    /// <summary>Whether a client that says that it holds seats is taken at its word.</summary>
    public bool ExpectsHolders => HeldBack.Count > 0 || (_loss is not null && _time.Monotonic() < _leasesEnd);

    private IReadOnlyDictionary<string, Entry> HeldBack => _recovered.State.HeldBack;

    public void BeginTurn()
    {
        _applied = _committed;
        _returnsOfTurn.Clear();
    }

    /// <summary>
    /// The ledger has these seats, and their client has no lease on them. If the state is old, they may be another's by now.
    /// So they stay counted, and are confirmed only when the listening has shown no loss.
    /// </summary>
    public void NoteLapsed(IEnumerable<EntryId> seats) => _lapsedSeats.UnionWith(_loss is null ? seats : []);

    public bool IsWithheld(EntryId seat) => _loss is null && IsWorthWaiting && _lapsedSeats.Contains(seat);

    /// <summary>For files and peers, which give the same evidence at every turn.</summary>
    public void Consider(IEnumerable<Evidence> all)
    {
        foreach (var evidence in all.Where(_considered.Add))
        {
            Consider(evidence, isOfHolder: false);
        }
    }

    /// <param name="evidence">Of a commit that the state may lack.</param>
    /// <param name="isOfHolder">Whether it comes from an application that holds seats on a running lease.</param>
    /// <returns>Whether <see cref="Apply"/> has something to do.</returns>
    public bool Consider(Evidence evidence, bool isOfHolder)
    {
        if (_isMissing || !Names.Lacks(evidence))
        {
            _lostBorrows.AddRange(_isMissing ? evidence.Borrows : []);
            return false;
        }

        Names.NoteLost(evidence.Commit);
        _lostBorrows.AddRange(evidence.Borrows);

        // Otherwise an earlier serving term has left that history, and has done the waiting.
        var mayHaveHolders = isOfHolder || evidence.Commit.IsAfter(_recovered.Id);
        var tellsMore = _loss is null
            || evidence.Commit.IsAfter(_loss.Commit)
            || (evidence.Commit == _loss.Commit && _loss.SeatsOut is null && evidence.SeatsOut is not null);
        if (mayHaveHolders && tellsMore && !(evidence.Time < _startedAfresh))
        {
            _leasesEnd = MonotonicTime.Max(_leasesEnd, _began + TimeSpan.FromSeconds(evidence.TimeoutSeconds));
            Warning = _loss is null ? RecoveryMessages.Lost(_recovered, evidence, _leasesEnd - _began) : Warning;

            // A file may lack the last moment, and only a returning holder can show that.
            var listensUntil = MonotonicTime.Min(_time.Monotonic() + ListeningTime, _leasesEnd);
            _listeningEnds = _loss is null ? listensUntil : _listeningEnds;
            _loss = evidence;
        }

        return true;
    }

    /// <summary>Brings the ledger in line with what is known. It must come before any request is decided on that.</summary>
    /// <param name="ledger">The turn's.</param>
    /// <param name="now">Its time.</param>
    /// <param name="freezesBorrows">Whether the clock may be wrong.</param>
    public void Apply(SeatLedger ledger, DateTimeOffset now, bool freezesBorrows)
    {
        var isOver = _applied.IsEndedByAdministrator || (!_isMissing && _time.Monotonic() >= _leasesEnd);
        if (isOver && !_applied.HasEnded)
        {
            ledger.Decide(new Request.EndRecovery(), now);
        }
        else if (!isOver && _loss is not null && _loss != _applied.Loss)
        {
            var absent = _absentSessions().SelectMany(ledger.State.OfSession).Select(entry => entry.Id);
            ledger.Decide(new Request.Unconfirm(_applied.Loss is null ? absent.Concat(_lapsedSeats) : absent), now);
            foreach (var (key, seats) in _loss.SeatsOut ?? new Dictionary<string, long> { [HeldBackSeats.AllUncounted] = 1 })
            {
                ledger.Decide(new Request.HoldBack(key, (int)Math.Clamp(seats, 0, int.MaxValue)), now);
            }
        }

        if (_lostBorrows.Count > _applied.Borrows)
        {
            var lost = _lostBorrows.Skip(_applied.Borrows).Select(borrow => borrow with { IsFrozen = freezesBorrows });
            ledger.Decide(new Request.MergeBorrows(lost), now);
        }

        var isListening = IsListening;
        if (isListening != HeldBack.ContainsKey(HeldBackSeats.AllWhileListening))
        {
            ledger.Decide(new Request.HoldBack(HeldBackSeats.AllWhileListening, isListening ? 1 : 0), now);
        }

        if (!isListening && _loss is null)
        {
            _lapsedSeats.Clear();
        }

        _applied = _applied with { Loss = _loss, Borrows = _lostBorrows.Count, HasEnded = isOver };
    }

    /// <summary>
    /// Decides a client's word of what it has: a retake, a forgotten borrow, or the list in its Hello. That is true whether or
    /// not it can be stored, so <see cref="Redo"/> decides it again.
    /// </summary>
    public Outcome TakeBack(SeatLedger ledger, Request comeback, DateTimeOffset now)
    {
        _returnsOfTurn.Add(comeback);
        return ledger.Decide(comeback, now);
    }

    /// <summary>
    /// After a turn that could not be stored and was taken back: decides its recovery again, and nothing else. That may stand
    /// in memory, since it grants nothing new, and since the same evidence and holders come again after a crash.
    /// </summary>
    public void Redo(SeatLedger ledger, DateTimeOffset now, bool freezesBorrows)
    {
        _applied = _committed;
        Apply(ledger, now, freezesBorrows);

        // No waiter may be served from memory. The next turn that can be stored takes this away.
        ledger.Decide(new Request.HoldBack(HeldBackSeats.AllWhileListening, 1), now);
        _returnsOfTurn.ForEach(comeback => ledger.Decide(comeback, now));
    }

    /// <summary>
    /// The administrator knows that nobody else will come back. It takes effect at the next <see cref="Apply"/>.
    /// </summary>
    public void End() => _applied = _applied with { IsEndedByAdministrator = true };

    /// <summary>The turn stands.</summary>
    public void NoteCommitted()
    {
        _lostBorrows.RemoveRange(0, _applied.Borrows);
        _committed = _applied with { Borrows = 0 };
    }

    private readonly record struct Progress(Evidence? Loss, int Borrows, bool HasEnded, bool IsEndedByAdministrator);
}
