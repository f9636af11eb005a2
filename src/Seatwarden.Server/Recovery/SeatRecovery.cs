using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Recovery;

/// <summary>
/// Keeps a server whose state may be out of date from granting a seat twice, and lets the applications that the state has
/// forgotten take their seats back. Start here to understand recovery, then read <see cref="RecoveryState"/>.
/// </summary>
/// <remarks>
/// <para><b>The problem.</b> The state can lack commits that clients were told about: a backup was restored, a virtual machine
/// was rolled back, or the journal was damaged. Suppose that a feature has 10 seats, last night's backup shows 2 in use, and 7
/// applications are running. A server that trusted the backup would grant 8 more. After an ordinary restart or HAL failover
/// nothing is lost, and holders simply resume their sessions (<c>Sessions/SessionTable.cs</c>).</para>
/// <para><b>Words.</b> A turn is one batch of decisions, stored as one commit. A serving term lasts from a start, or from a
/// failover within a HAL group of three servers, until the next. The glossary in architecture.md has the rest.</para>
/// <para><b>Evidence.</b> A loss shows when something outside the journal names a commit that the state lacks
/// (<see cref="CommitNumbering.Lacks"/>). The sources of <see cref="Evidence"/> are the high-water mark (journal.mark), the
/// second copy of the borrows (borrows.db), the usage database, the state that a restore replaced, the HAL peers, and the receipt
/// that a client shows in its Hello (<see cref="Receipts"/>). If the whole machine was rolled back, only receipts are left. So a
/// server that has reason to doubt its state first listens for returning clients.</para>
/// <para><b>What is held back.</b> On evidence of a loss, the seats of clients that have not reconnected become unconfirmed. They
/// stop counting, since they may have been checked in long ago. In their place the server holds back as many seats of each
/// feature as the evidence says were in use: 7 in the example, which leaves 3 to grant. If the evidence has no counts, as a
/// receipt has none, every free seat is held back. The amounts are ledger entries (<see cref="HeldBackSeats"/>).</para>
/// <para><b>Who may draw on it.</b> Only a returning holder may: a client that asks again for a checkout that its Hello listed as
/// held on a running lease. It passes the queue, and the seats that it takes are subtracted from the feature's held-back count.
/// Any other request that needs held-back seats is postponed, queued or refused as busy, also that of a holder whose lease has
/// run out. When held-back seats are released, <c>Queueing/WaitQueues.cs</c> in the ledger has the waiters served.</para>
/// <para><b>Borrows.</b> A borrower works offline and may stay away for weeks, so the server does not wait for it. Instead it
/// merges the borrows that the evidence lists into the ledger, in any order: a return or write-off outranks its borrow, and a
/// borrow that a source does not list is kept. A borrow that no file knows is counted again, even beyond COUNT, when its machine
/// shows the ticket. Until then its seats can be granted to others, and the log warns of that.</para>
/// <para><b>A failed commit.</b> The turn is rolled back, including what it held back or gave to returning holders. If storage
/// was the cause, <see cref="Redo"/> then repeats only the recovery decisions, in memory, so that a full disk costs no holder its
/// seat. The next commit that succeeds stores them.</para>
/// <para><b>What must always hold.</b> Each serving term has one instance, and only the ledger's thread calls it.</para>
/// <list type="bullet">
/// <item>This class keeps only the evidence and the deadlines. Every count is in the ledger, so that a rollback undoes a returned
/// seat and its effect on the held-back count together.</item>
/// <item><see cref="Apply"/> runs after new evidence and before the next request is decided, or that request could get a
/// forgotten holder's seat.</item>
/// <item>Seats are held back for a loss for at most one lease from the start of the serving term, because every earlier lease has
/// ended by then. Only a missing state is waited for without a limit.</item>
/// </list>
/// <para><b>The other files that take part</b>, in this project unless another is named:</para>
/// <list type="bullet">
/// <item><c>Loop/Committer.cs</c> drives this class through each turn. It and <c>Loop/Housekeeping.cs</c> pass in the evidence of
/// files and peers, and <c>Sessions/HelloJob.cs</c> that of receipts.</item>
/// <item><c>Seats/SeatHandler.cs</c> recognises a returning holder, <c>Seats/TicketHandler.cs</c> a forgotten borrow, and
/// <c>Seats/TakeSeatsJob.cs</c> postpones or refuses the other requests.</item>
/// <item><c>StorageBuilder.cs</c> finds that the state is missing, and <c>LicenseServer.cs</c> restarts the server when it is
/// back. <c>Administration/AdminRequests.cs</c> carries out lmxendutil -endwait.</item>
/// <item>In Seatwarden.Ledger, <c>Recovery/RecoverySteps.cs</c> and <c>Recovery/ReturningHolders.cs</c> change the entries, and
/// <c>Planning/SeatCheck.cs</c> keeps held-back seats from other requests.</item>
/// <item>In Seatwarden.Store, <c>Journal/StoredState.cs</c> compares the journal with journal.mark and borrows.db.</item>
/// </list>
/// </remarks>
internal sealed class SeatRecovery
{
    /// <summary>
    /// How long the server listens for returning holders. A holder that can reach the server reconnects within 3 s, and a new
    /// client waits 5 s for an answer, so its request can be postponed for this long.
    /// </summary>
    public static readonly TimeSpan ListeningTime = TimeSpan.FromSeconds(4);

    /// <summary>A single server's state whose last commit is older than this may be an old copy that was put back.</summary>
    private static readonly TimeSpan SuspiciousAge = TimeSpan.FromMinutes(1);

    private readonly Snapshot _recovered;
    private readonly Func<IEnumerable<Guid>> _absentSessions;
    private readonly TimeProvider _time;
    private readonly TimeSpan _began;
    private readonly bool _isMissing;

    // When the administrator started afresh, if the state has had no commit since. Older evidence holds no seats back.
    private readonly DateTimeOffset? _startedAfresh;
    private readonly HashSet<Evidence> _considered = new(ReferenceEqualityComparer.Instance);

    // Borrows, returns and write-offs from evidence, until the turn that merges them is committed or redone in memory.
    private readonly List<Entry> _lostBorrows = [];

    // The requests that went through DecideReturn in this turn, for Redo.
    private readonly List<Request> _returnsOfTurn = [];
    private readonly HashSet<EntryId> _lapsedSeats = [];

    // The monotonic time by which every lease from before this serving term has ended.
    private TimeSpan _leasesEnd;
    private TimeSpan _listeningEnds;

    // The evidence of the latest lost commit, or null while no loss is known.
    private Evidence? _loss;

    // What has been applied to the ledger: as of the last turn that was not rolled back, and including the current turn.
    private Progress _committed;
    private Progress _applied;

    /// <param name="recovered">The state that the serving term begins with. The ledger works on the same entries.</param>
    /// <param name="leaseSeconds">The longest lease that a client may still rely on.</param>
    /// <param name="isAlone">True for a single server, which has no peer to notice that its state is an old copy.</param>
    /// <param name="absentSessions">Lists the sessions in the state whose clients have not reconnected.</param>
    /// <param name="time">The wall clock and monotonic time.</param>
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
        Numbering = new CommitNumbering(recovered);
        Warning = recovered is { IsRestored: true, Id.Sequence: > 0, IsPlaceholder: false }
            ? RecoveryMessages.Restored(recovered)
            : null;
    }

    public CommitNumbering Numbering { get; }

    /// <summary>The latest warning about a restored or outdated state, for the log and the status.</summary>
    public string? Warning { get; private set; }

    /// <summary>The recovery state. It is derived from the ledger's held-back entries, so it follows a rollback.</summary>
    public RecoveryState State => HeldBack.Count switch
    {
        0 => RecoveryState.Current,
        _ when HeldBack.ContainsKey(HeldBackSeats.AllWithoutState) => RecoveryState.Missing,
        1 when HeldBack.ContainsKey(HeldBackSeats.AllWhileListening) => RecoveryState.Listening,
        _ => RecoveryState.Reclaiming,
    };

    /// <summary>
    /// Whether the listening time is running. It also runs for the first seconds of <see cref="RecoveryState.Reclaiming"/>.
    /// </summary>
    public bool IsListening => _time.Monotonic() < _listeningEnds && !_applied.IsEndedByAdministrator;

    /// <summary>
    /// Whether a request for held-back seats should be postponed, because it might be granted when the listening ends.
    /// </summary>
    public bool PostponesRequests =>
        HeldBack.ContainsKey(HeldBackSeats.AllWhileListening)
        && !HeldBack.ContainsKey(HeldBackSeats.AllWithoutState)
        && !HeldBack.ContainsKey(HeldBackSeats.AllUncounted);

    /// <summary>The longest that seats will still be held back. Null while the state is missing, which has no deadline.</summary>
    public TimeSpan? WaitLeft => State switch
    {
        RecoveryState.Missing => null,
        RecoveryState.Reclaiming => MonotonicTime.Max(_leasesEnd - _time.Monotonic(), TimeSpan.Zero),
        _ => MonotonicTime.Max(_listeningEnds - _time.Monotonic(), TimeSpan.Zero),
    };

    /// <summary>How much longer a lease from before this serving term may run; 0 or less once all have ended.</summary>
    public int OldLeaseSecondsLeft => (int)Math.Ceiling((_leasesEnd - _time.Monotonic()).TotalSeconds);

    /// <summary>
    /// Whether the turn has new evidence or returning holders, which <see cref="Redo"/> must keep if its commit fails.
    /// </summary>
    public bool HasDecisionsToRedo => _returnsOfTurn.Count > 0 || _loss != _committed.Loss || _lostBorrows.Count > 0;

    /// <summary>
    /// Whether a client that claims to hold seats is believed. After a loss this lasts until the old leases have ended, even if
    /// nothing is held back any more, because the evidence may have counted too few.
    /// </summary>
    public bool ExpectsHolders => HeldBack.Count > 0 || (_loss is not null && _time.Monotonic() < _leasesEnd);

    private IReadOnlyDictionary<string, Entry> HeldBack => _recovered.State.HeldBack;

    /// <summary>Forgets what the previous turn applied, if that turn was rolled back.</summary>
    public void BeginTurn()
    {
        _applied = _committed;
        _returnsOfTurn.Clear();
    }

    /// <summary>
    /// Notes seats that the ledger has for a reconnected client, but whose lease has run out on that client. If commits were
    /// lost, these seats may have gone to somebody else. So they stay counted, but are not confirmed to the client until the
    /// listening has ended without evidence of a loss. If there is such evidence, they become unconfirmed.
    /// </summary>
    public void NoteLapsed(IEnumerable<EntryId> seats) => _lapsedSeats.UnionWith(_loss is null ? seats : []);

    /// <summary>Whether a seat from <see cref="NoteLapsed"/> must not yet be confirmed to its client.</summary>
    public bool IsWithheld(EntryId seat) => _loss is null && PostponesRequests && _lapsedSeats.Contains(seat);

    /// <summary>
    /// Considers the evidence of files and peers. They offer the same objects again and again, and each counts once.
    /// </summary>
    public void Consider(IEnumerable<Evidence> all)
    {
        foreach (var evidence in all.Where(_considered.Add))
        {
            Consider(evidence, isOfHolder: false);
        }
    }

    /// <summary>Checks whether one piece of evidence shows a loss, and notes it for <see cref="Apply"/> if so.</summary>
    /// <param name="evidence">Numbering a commit that the state may lack.</param>
    /// <param name="isOfHolder">Whether the evidence comes from an application that holds seats on a running lease.</param>
    /// <returns>Whether the evidence shows a loss, so that the caller must call <see cref="Apply"/>.</returns>
    public bool Consider(Evidence evidence, bool isOfHolder)
    {
        if (_isMissing || !Numbering.Lacks(evidence))
        {
            _lostBorrows.AddRange(_isMissing ? evidence.Borrows : []);
            return false;
        }

        Numbering.NoteLost(evidence.Commit);
        _lostBorrows.AddRange(evidence.Borrows);

        // A lost commit that is older than the state belongs to an epoch that an earlier serving term has left. That serving term
        // has already waited for its holders, so only a holder that shows up itself starts another wait.
        var mayHaveHolders = isOfHolder || evidence.Commit.IsAfter(_recovered.Id);
        var tellsMore = _loss is null
            || evidence.Commit.IsAfter(_loss.Commit)
            || (evidence.Commit == _loss.Commit && _loss.SeatsOut is null && evidence.SeatsOut is not null);
        var predatesFreshStart = evidence.Time < _startedAfresh;
        if (mayHaveHolders && tellsMore && !predatesFreshStart)
        {
            _leasesEnd = MonotonicTime.Max(_leasesEnd, _began + TimeSpan.FromSeconds(evidence.TimeoutSeconds));
            Warning = _loss is null ? RecoveryMessages.Lost(_recovered, evidence, _leasesEnd - _began) : Warning;

            // A file may itself lack the last few commits, and only a returning holder's receipt can show that. So the first
            // evidence starts the listening again.
            var listensUntil = MonotonicTime.Min(_time.Monotonic() + ListeningTime, _leasesEnd);
            _listeningEnds = _loss is null ? listensUntil : _listeningEnds;
            _loss = evidence;
        }

        return true;
    }

    /// <summary>
    /// Updates the ledger to match the evidence and the time: holds seats back, merges lost borrows, and ends the waits that are
    /// over. Call it at the start of each turn and after new evidence, before any request is decided.
    /// </summary>
    /// <param name="ledger">The serving term's ledger.</param>
    /// <param name="now">The turn's time.</param>
    /// <param name="freezesBorrows">Whether the wall clock may be wrong, so that it must not end a merged borrow yet.</param>
    public void Apply(SeatLedger ledger, DateTimeOffset now, bool freezesBorrows)
    {
        Invariants.Check(ReferenceEquals(ledger.State, _recovered.State), "Recovery reads the state that the ledger changes.");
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

        Invariants.Check(
            !isOver || State is RecoveryState.Current or RecoveryState.Listening,
            "Once the wait is over, no seats are held back for a loss or a missing state.");
        _applied = _applied with { Loss = _loss, Borrows = _lostBorrows.Count, HasEnded = isOver };
    }

    /// <summary>
    /// Decides a request in which a client reports what it already has: a seat, a forgotten borrow, or the list in its Hello. The
    /// report is true whether or not it can be stored, so the request is remembered for <see cref="Redo"/>.
    /// </summary>
    public Outcome DecideReturn(SeatLedger ledger, Request request, DateTimeOffset now)
    {
        _returnsOfTurn.Add(request);
        return ledger.Decide(request, now);
    }

    /// <summary>
    /// Repeats the recovery decisions of a turn that could not be stored and was rolled back, and none of its other decisions.
    /// They may safely stand in memory alone: they grant nothing new, and after a crash the same evidence and the same holders
    /// appear again.
    /// </summary>
    public void Redo(SeatLedger ledger, DateTimeOffset now, bool freezesBorrows)
    {
        _applied = _committed;
        Apply(ledger, now, freezesBorrows);

        // Hold back every free seat, so that no waiter gets a grant that is only in memory. The next turn that can be stored
        // removes this entry.
        ledger.Decide(new Request.HoldBack(HeldBackSeats.AllWhileListening, 1), now);
        _returnsOfTurn.ForEach(request => ledger.Decide(request, now));
    }

    /// <summary>
    /// Ends the wait at the next <see cref="Apply"/>, because the administrator knows that no more holders will return.
    /// </summary>
    public void End() => _applied = _applied with { IsEndedByAdministrator = true };

    /// <summary>Notes that the turn stands: it was committed, had nothing to write, or was redone in memory.</summary>
    public void NoteCommitted()
    {
        _lostBorrows.RemoveRange(0, _applied.Borrows);
        _committed = _applied with { Borrows = 0 };
    }

    /// <summary>What has been applied to the ledger: which loss, how many of the lost borrows, and the end of the wait.</summary>
    private readonly record struct Progress(Evidence? Loss, int Borrows, bool HasEnded, bool IsEndedByAdministrator);
}
