using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Idling;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Queueing;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger;

/// <summary>Knows who holds which seats, and makes every decision about them.</summary>
/// <remarks>
/// The ledger has no clock, file, lock or random source, so the same requests at the same times give the same decisions. One
/// thread owns it. Even the methods that change nothing must run on that thread, since they try changes on the real counts.
/// <list type="bullet">
/// <item>A decision takes effect at once, so that the next request sees it and cannot be granted the same seat.</item>
/// <item>The caller stores <see cref="Uncommitted"/> and then calls <see cref="Commit"/>, or <see cref="Rollback"/> if that
/// fails. A client must not learn of a grant before it is stored, or a crash could grant the seat twice.</item>
/// <item>Before an ordinary request, whatever is due ends and the queues are served, so that a newcomer cannot take a seat that a
/// waiter should have had.</item>
/// </list>
/// </remarks>
internal sealed class SeatLedger(LedgerState state, Catalog catalog)
{
    private readonly DeadlockResolver _deadlocks = new();
    private WorkingState _working = new(state, catalog, []);

    // A rollback undoes the dismissals of the waiters' last review, so that review must then run again.
    private WaiterReview _review = WaiterReview.None;
    private WaiterReview _reviewAtCommit = WaiterReview.None;

    public LedgerState State => state;

    public Catalog Catalog => _working.Catalog;

    public IReadOnlyList<Change> Uncommitted => _working.Uncommitted;

    public bool HasWaiters => _working.Queues.Count > 0;

    public FeatureCounts CountsOf(string featureKey) => _working.Counts.Of(featureKey);

    public int QueueLength(string featureKey) => QueueLengths(featureKey).Values.Sum();

    /// <inheritdoc cref="WaitQueues.LengthsOf"/>
    public IReadOnlyDictionary<FeatureVersion, int> QueueLengths(string featureKey) => _working.Queues.LengthsOf(featureKey);

    /// <inheritdoc cref="WaitQueues.PositionOf"/>
    public int PositionOf(Entry waiter) => _working.Queues.PositionOf(waiter);

    /// <inheritdoc cref="FreeSeats"/>
    public FreeSeats FreeOn(DateOnly today) => new(_working, today);

    /// <summary>Switches to other licenses and rules. Every entry stays, and the counts and queues are rebuilt.</summary>
    public void Adopt(Catalog next) => _working = new WorkingState(state, next, _working.Uncommitted);

    /// <summary>Switches to a catalog under which the entries have been counted beforehand.</summary>
    public void Adopt(Recount next) => _working = new WorkingState(_working, next);

    /// <summary>Puts the licenses of the given day in force. Holders, borrows and waiters are kept.</summary>
    public void SetDay(DateOnly day)
    {
        if (Catalog.Day != day)
        {
            Adopt(Catalog.On(day));
        }
    }

    public void Commit()
    {
        _working.Commit();
        _reviewAtCommit = _review;
    }

    public void Rollback()
    {
        _working.Rollback();
        _review = _reviewAtCommit;
    }

    /// <summary>Decides a request. The outcome is empty unless the request asks for seats.</summary>
    /// <param name="request">What is asked.</param>
    /// <param name="now">The server's local time, since licenses go by its days.</param>
    /// <param name="neverHeld">Seats that their clients never received. Ending one keeps nothing for its user.</param>
    public Outcome Decide(Request request, DateTimeOffset now, IReadOnlySet<EntryId>? neverHeld = null)
    {
        if (request is Request.RecoveryStep step)
        {
            RecoverySteps.Apply(_working, step, now);
            return default;
        }

        CatchUp(now);
        var outcome = default(Outcome);
        switch (request)
        {
            case Request.Checkout checkout:
                outcome = Checkouts.Decide(_working, AsEntry(checkout, now), checkout.Queue);
                break;
            case Request.CheckoutAll(var parts):
                outcome = BundleCheckouts.Decide(_working, Array.ConvertAll(parts, part => AsEntry(part, now)), parts[0].Queue);
                break;
            case Request.Borrow borrow:
                outcome = Checkouts.Decide(_working, AsEntry(borrow, now), mayQueue: false);
                break;
            case Request.Extend extend:
                outcome = BorrowExtensions.Decide(_working, extend, now);
                break;
            case Request.Retake retake:
                outcome = ReturningHolders.Retake(_working, AsEntry(retake.Seats, now));
                break;
            case Request.Reinstate lost:
                outcome = ReturningHolders.Reinstate(_working, AsEntry(lost, now));
                break;
            case Request.Checkin checkin when state.Find(checkin.Id) is { NeedsSession: true } entry:
                Checkins.GiveBack(_working, [(entry, checkin.Remaining)], checkin.Cause, now, neverHeld);
                break;
            case Request.Release release:
                Checkins.GiveBack(_working, CheckinsOf(release), release.Cause, now, neverHeld);
                if (release is { Cause: Cause.CheckedIn, Keep: null })
                {
                    Checkins.EndTidyingUp(_working, release.Session, now);
                }

                break;
            case Request.Return returned when state.FindBorrow(returned.Id) is { Kind: EntryKind.Borrow } entry:
                Checkins.Return(_working, entry, now);
                break;
            case Request.Remove remove when state.Find(remove.Id) is { NeedsSession: true } entry:
                Checkins.Remove(_working, entry, remove.TimeToTidyUp, now);
                break;
            case Request.Resume resume when state.Find(resume.Id) is { Kind: EntryKind.Seat } seat:
                _working.Reduce(seat.Id, 0, Cause.TimedOut, now);
                _working.Open(seat with { Since = now, Waited = default }, now);
                break;
            case Request.Reserve reserve:
                outcome = Reserving.Decide(_working, [reserve], now);
                break;
            case Request.ReserveAll(var parts):
                outcome = Reserving.Decide(_working, parts, now);
                break;
            case Request.Prolong(var id, var duration)
                when state.Find(EntryId.OfReservation(id)) is { Kind: EntryKind.Reservation } entry:
                outcome = Outcome.Of(Reserving.Prolong(_working, entry, duration, now));
                break;
            case Request.Unreserve unreserve when state.Find(EntryId.OfReservation(unreserve.Id)) is { } entry:
                Checkins.Return(_working, entry, now);
                break;
            case Request.Free free when state.Find(free.Id) is { CanBeStuck: true } entry:
                Checkins.Free(_working, entry, now);
                break;
            case Request.Dismiss dismiss when state.Find(dismiss.Id) is { Kind: EntryKind.Waiting }:
                _working.Reduce(dismiss.Id, 0, Cause.Dismissed, now, dismiss.Refusal);
                break;
        }

        MoveQueues(now);
        return outcome;
    }

    /// <summary>Returns how a checkout would be met now, or why it would be refused. Changes nothing.</summary>
    public Plan PlanFor(Request.Checkout checkout, DateTimeOffset now) => _working.PlanFor(AsEntry(checkout, now));

    public Refusal? Probe(Request.Checkout checkout, DateTimeOffset now) => PlanFor(checkout, now).Refusal;

    /// <summary>Returns the idle seats that must be asked back to serve the waiters. Changes nothing.</summary>
    public List<Entry> NeededOf(IdleSeats seats, DateTimeOffset now) => RecallPlanner.NeededOf(_working, seats, now);

    /// <summary>Whether a newcomer would be served, once the idle seats that it and the waiters need are back.</summary>
    public bool WouldServe(IdleSeats seats, Request.Checkout[] parts, DateTimeOffset now)
    {
        using var planner = new RecallPlanner(_working, seats, now);
        return planner.TryServe(Array.ConvertAll(parts, part => AsEntry(part, now)));
    }

    /// <summary>
    /// Returns the idle seats that a reservation and the waiters before it need, or null if all would not be enough.
    /// </summary>
    public List<Entry>? NeededFor(Request.Reserve[] parts, IdleSeats seats, DateTimeOffset now)
    {
        using var planner = new RecallPlanner(_working, seats, now);
        return planner.TryServe(Array.ConvertAll(parts, part => Reserving.AsEntry(part, now))) ? planner.Needed : null;
    }

    private static Entry AsEntry(Request.Borrow borrow, DateTimeOffset now) =>
        new(borrow.Id, EntryKind.Borrow, borrow.Who, borrow.Wanted, borrow.Count, [], now) { Until = now.AddHours(borrow.Hours) };

    private static Entry AsEntry(Request.Reinstate lost, DateTimeOffset now) =>
        new(lost.Id, EntryKind.Borrow, lost.Who, lost.Wanted, lost.Count, [], now) { Until = now + lost.Left };

    private Entry AsEntry(Request.Checkout checkout, DateTimeOffset now) =>
        new(checkout.Id, EntryKind.Seat, checkout.Who, WithUsefulReservation(checkout.Wanted), checkout.Count, [], now)
        {
            Waited = checkout.Waited,
        };

    // A job whose reservation has lapsed, or is for another feature, is treated like any other client.
    private WantedFeature WithUsefulReservation(WantedFeature wanted)
    {
        var isUseless = wanted.Reservation is { } id
            && !Catalog.CouldDrawOn(wanted, state.Find(EntryId.OfReservation(id))?.Claims ?? []);
        return isUseless ? wanted with { Reservation = null } : wanted;
    }

    private (Entry Entry, int Remaining)[] CheckinsOf(Request.Release release) =>
        [.. state.OfSession(release.Session).Select(entry => (entry, release.Keep?.GetValueOrDefault(entry.Id.Number) ?? 0))];

    private void CatchUp(DateTimeOffset now)
    {
        SetDay(now.Day());
        Checkins.EndDue(_working, now);
        if (_review.Catalog != Catalog)
        {
            Successions.Run(_working, now);
            _review = _review.Next(_working, now);
        }

        MoveQueues(now);
    }

    private void MoveQueues(DateTimeOffset now)
    {
        Waiters.Serve(_working, now);
        _deadlocks.Resolve(_working, now);
    }
}
