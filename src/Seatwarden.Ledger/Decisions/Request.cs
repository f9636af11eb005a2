using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>What the ledger can be asked. Every request is safe to repeat.</summary>
internal abstract record Request
{
    public sealed record Checkout(EntryId Id, Requester Who, WantedFeature Wanted, int Count, bool Queue = false) : Request
    {
        /// <summary>For how long its client has been refused, and has tried again.</summary>
        public TimeSpan Waited { get; init; }
    }

    public sealed record Reserve(Guid Id, Requester Who, WantedFeature Wanted, int Count, TimeSpan Duration) : Request;

    public sealed record Unreserve(Guid Id) : Request;

    /// <summary>Ends a hold or an idle named place, or writes off a borrow.</summary>
    public sealed record Free(EntryId Id) : Request;

    /// <summary>Sends a waiter away.</summary>
    public sealed record Dismiss(EntryId Id, Refusal Refusal) : Request;

    public sealed record Borrow(EntryId Id, Requester Who, WantedFeature Wanted, int Count, int Hours) : Request;

    /// <summary>
    /// Says what remains, not what is given back, so a repeat gives back nothing more. It also leaves the queue.
    /// </summary>
    public sealed record Checkin(EntryId Id, int Remaining, Cause Cause = Cause.CheckedIn) : Request;

    /// <summary>Seats that an application holds, and this ledger may have lost.</summary>
    public sealed record Retake(Checkout Seats) : Request;

    /// <summary>A borrow whose ticket is good for so much longer, and that this ledger has lost.</summary>
    public sealed record Reinstate(EntryId Id, Requester Who, WantedFeature Wanted, int Count, TimeSpan Left) : Request;

    public sealed record Return(EntryId Id) : Request;

    /// <summary>
    /// Ends all of a session's seats and waits, but for the counts in <paramref name="Keep"/>, by request number.
    /// </summary>
    public sealed record Release(Guid Session, Cause Cause, IReadOnlyDictionary<long, int>? Keep = null) : Request;

    /// <summary>A job that is given time to tidy up leaves a hold for so long, or until its session ends.</summary>
    public sealed record Remove(EntryId Id, TimeSpan TimeToTidyUp = default) : Request;

    /// <summary>Ends a seat and begins it anew, as its job has stood still. Nobody can take it in between.</summary>
    public sealed record Resume(EntryId Id) : Request;

    /// <summary>Lets time pass: ends what is due, and looks at the queue again on a new day.</summary>
    public sealed record Tick : Request;

    /// <summary>
    /// Corrects what the ledger knows. Time does not pass and no queue moves until the next ordinary request, so nothing
    /// is granted or ended on a state that is half corrected.
    /// </summary>
    public abstract record RecoveryStep : Request;

    /// <summary>The clock has been stepped. Whatever ends by itself moves with it, and so keeps its duration.</summary>
    public sealed record MoveEnds(TimeSpan Step, bool MovesFrozen = true) : RecoveryStep;

    /// <summary>Freezes or thaws all borrows: see <see cref="Entry.IsFrozen"/>.</summary>
    public sealed record Freeze(bool IsFrozen) : RecoveryStep;

    /// <summary>Sets how many seats are held back under a feature's key, or a key of <see cref="HeldBackSeats"/>.</summary>
    public sealed record HoldBack(string Key, int Count) : RecoveryStep;

    /// <summary>These seats are known only from before a loss, so they become unconfirmed.</summary>
    public sealed record Unconfirm(IEnumerable<EntryId> Seats) : RecoveryStep;

    /// <summary>Nobody else is expected back: drops all that is held back or unconfirmed.</summary>
    public sealed record EndRecovery : RecoveryStep;

    /// <summary>Borrows, returns and write-offs that another file knows of.</summary>
    public sealed record MergeBorrows(IEnumerable<Entry> Known) : RecoveryStep;
}
