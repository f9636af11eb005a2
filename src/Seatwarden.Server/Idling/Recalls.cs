using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Idling;

/// <summary>
/// Asks clients to check in their idle seats when others need them. A request that did not ask to queue is still queued for the
/// few seconds that this takes (a brief wait), and its client hears only the outcome. It runs on the ledger's thread.
/// </summary>
internal sealed class Recalls(LedgerLoop loop, IdleSeatTable idleSeats, SessionTable sessions, TimeProvider time)
{
    /// <summary>Long enough to ask two clients in turn, and shorter than a client's default timeout for an answer.</summary>
    public static readonly TimeSpan BriefWait = TimeSpan.FromSeconds(3.5);

    private readonly Dictionary<EntryId, TimeSpan> _briefWaits = [];

    public Outcome Decide(Turn turn, Request.Checkout checkout)
    {
        var outcome = turn.Decide(checkout);
        var mayWait = !checkout.Queue && outcome.Refusal is { IsShortage: true } && WouldServe(turn, checkout);
        return mayWait ? turn.Decide(checkout with { Queue = true }) : outcome;
    }

    public Outcome Decide(Turn turn, Request.Checkout[] parts)
    {
        var outcome = turn.Decide(new Request.CheckoutAll(parts));
        var mayWait = !parts[0].Queue && outcome.Refusal is { IsShortage: true } && WouldServe(turn, parts);
        return mayWait ? turn.Decide(new Request.CheckoutAll([.. parts.Select(part => part with { Queue = true })])) : outcome;
    }

    /// <summary>Whether idle seats would satisfy a checkout that was refused for a shortage.</summary>
    public bool WouldServe(Turn turn, params Request.Checkout[] parts)
    {
        if (idleSeats.IsEmpty)
        {
            return false;
        }

        var seats = idleSeats.Read(IsInTouch);
        var mayHelp = seats.Idle.Concat(seats.Leaving)
            .Any(seat => parts.Any(part => turn.Ledger.Catalog.CouldDrawOn(part.Wanted, seat.Claims)));
        return mayHelp && turn.Ledger.WouldServe(seats, parts, turn.Now);
    }

    /// <returns>True if idle seats would satisfy the reservation, in which case they have been recalled.</returns>
    public bool AskBackFor(Turn turn, Request.Reserve[] reserve)
    {
        var needed = idleSeats.IsEmpty ? null : turn.Ledger.NeededFor(reserve, idleSeats.Read(IsInTouch), turn.Now);
        needed?.ForEach(AskBack);
        return needed is not null;
    }

    public void NoteBriefWait(EntryId waiter) => _briefWaits.TryAdd(waiter, time.Monotonic() + BriefWait);

    /// <summary>Forgets the brief wait and the idleness of an entry that has ended.</summary>
    public void Follow(Change change)
    {
        if (change is { After: null, Before: { NeedsSession: true } ended })
        {
            _briefWaits.Remove(ended.Id);
            idleSeats.Note(ended.Id, idleSeconds: null);
        }
    }

    public void EndOverdueWaits(Turn turn)
    {
        foreach (var (id, until) in _briefWaits)
        {
            if (until <= time.Monotonic() && turn.Ledger.State.Find(id) is { } waiter)
            {
                var name = FeatureKeys.NameIn(waiter.Wanted.FeatureKey);
                var message = $"All seats of {name} are in use, and no idle one came back in time. Try later, or queue.";
                turn.Decide(new Request.Dismiss(id, Refusal.Shortage(RefusalKind.Seats, message)));
            }
        }
    }

    public void AskBackWhatIsNeeded()
    {
        if (idleSeats.IsEmpty || !loop.Ledger.HasWaiters || idleSeats.Read(IsInTouch) is not { Idle.Count: > 0 } seats)
        {
            return;
        }

        loop.Ledger.NeededOf(seats, time.GetLocalNow()).ForEach(AskBack);
    }

    public void Clear()
    {
        _briefWaits.Clear();
        idleSeats.Clear();
    }

    private void AskBack(Entry seat)
    {
        idleSeats.NoteRecalled(seat.Id);
        var recall = new Message.Recall((long)idleSeats.TimeoutOf(seat).GetValueOrDefault().TotalSeconds);
        sessions.ConnectionOf(seat.Id.Session)?.Connection.Push(recall with { Number = seat.Id.Number });
    }

    private bool IsInTouch(Entry seat) => sessions.ConnectionOf(seat.Id.Session) is not null;
}
