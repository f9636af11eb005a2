using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>A request to the ledger. Repeating one never grants or frees a seat twice.</summary>
internal abstract record Request
{
    public sealed record Checkout(EntryId Id, Requester Who, WantedFeature Wanted, int Count, bool Queue = false) : Request
    {
        /// <summary>How long the client has already been retrying after refusals.</summary>
        public TimeSpan Waited { get; init; }
    }

    /// <summary>Asks for several features of one session, all or none. The first part says whether they may queue.</summary>
    public sealed record CheckoutAll(Checkout[] Parts) : Request;

    /// <summary>Sets seats aside. A repeat makes the reservation last for <paramref name="Duration"/> from then on.</summary>
    public sealed record Reserve(Guid Id, Requester Who, WantedFeature Wanted, int Count, TimeSpan Duration) : Request
    {
        public bool Queue { get; init; }
    }

    /// <summary>Makes several reservations, all or none. The first part says whether they may queue.</summary>
    public sealed record ReserveAll(Reserve[] Parts) : Request;

    /// <summary>Makes a reservation last for <paramref name="Duration"/> from now on.</summary>
    public sealed record Prolong(Guid Id, TimeSpan Duration) : Request;

    public sealed record Unreserve(Guid Id) : Request;

    /// <summary>Ends a hold or an idle named place, or writes off a borrow.</summary>
    public sealed record Free(EntryId Id) : Request;

    /// <summary>Takes a waiter out of the queue, and refuses its checkout.</summary>
    public sealed record Dismiss(EntryId Id, Refusal Refusal) : Request;

    public sealed record Borrow(EntryId Id, Requester Who, WantedFeature Wanted, int Count, int Hours) : Request;

    /// <summary>
    /// Gives seats back, or leaves the queue. It names the count that remains, so that a repeat gives back nothing more.
    /// </summary>
    public sealed record Checkin(EntryId Id, int Remaining, Cause Cause = Cause.CheckedIn) : Request;

    /// <summary>Claims again the seats that an application still holds, and that the ledger may have lost.</summary>
    public sealed record Retake(Checkout Seats) : Request;

    /// <summary>
    /// Puts back a borrow that the ledger has lost. Its ticket is valid for the time in <paramref name="Left"/>.
    /// </summary>
    public sealed record Reinstate(EntryId Id, Requester Who, WantedFeature Wanted, int Count, TimeSpan Left) : Request;

    /// <summary>Makes a borrow last so many hours from now, unless it lasts that long already.</summary>
    public sealed record Extend(EntryId Id, Requester Who, int Hours) : Request;

    public sealed record Return(EntryId Id) : Request;

    /// <summary>
    /// Ends all of a session's seats and waits, but for the counts in <paramref name="Keep"/>, by request number.
    /// </summary>
    public sealed record Release(Guid Session, Cause Cause, IReadOnlyDictionary<long, int>? Keep = null) : Request;

    /// <summary>
    /// Removes a seat or a waiter for the administrator. If the job is given time to tidy up, its seats stay on hold for that
    /// long, or until its session says Goodbye.
    /// </summary>
    public sealed record Remove(EntryId Id, TimeSpan TimeToTidyUp = default) : Request;

    /// <summary>Ends a seat and opens it again, because its job was suspended. Nobody can take the seat in between.</summary>
    public sealed record Resume(EntryId Id) : Request;

    /// <summary>Lets time pass: ends the entries that are due, and reviews the waiters on a new day.</summary>
    public sealed record Tick : Request;

    /// <summary>
    /// Corrects what the ledger knows. Time does not pass and no queue moves until the next ordinary request, so nothing
    /// is granted or ended on a state that is half corrected.
    /// </summary>
    public abstract record RecoveryStep : Request;

    /// <summary>Moves the timed entries by a step of the wall clock, so that each keeps its duration.</summary>
    public sealed record MoveEnds(TimeSpan Step, bool MovesFrozen = true) : RecoveryStep;

    /// <summary>Gives reservations back the time of an outage, in which their schedulers could not prolong them.</summary>
    public sealed record MakeUpFor(TimeSpan Outage) : RecoveryStep;

    /// <summary>Freezes or thaws all borrows: see <see cref="Entry.IsFrozen"/>.</summary>
    public sealed record Freeze(bool IsFrozen) : RecoveryStep;

    /// <summary>Sets how many seats are held back under a feature's key, or a key of <see cref="HeldBackSeats"/>.</summary>
    public sealed record HoldBack(string Key, int Count) : RecoveryStep;

    /// <summary>Makes seats unconfirmed, because they are known only from before a loss of commits.</summary>
    public sealed record Unconfirm(IEnumerable<EntryId> Seats) : RecoveryStep;

    /// <summary>Drops all held-back and unconfirmed seats, once no more holders are expected to return.</summary>
    public sealed record EndRecovery : RecoveryStep;

    /// <summary>Merges in the borrows, returns and write-offs that another file records.</summary>
    public sealed record MergeBorrows(IEnumerable<Entry> Known) : RecoveryStep;
}
