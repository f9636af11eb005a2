using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Idling;

/// <summary>
/// Asks idle seats back for those who need them. A request that does not queue stands in the queue all the same for the moment
/// that this takes, and hears only the outcome. It runs on the ledger's thread.
/// </summary>
internal sealed class Recalls(LedgerLoop loop, IdleSeatTable marks, SessionTable sessions, TimeProvider time)
{
    /// <summary>Time to ask two clients in turn, within what a client waits for an answer by default.</summary>
    public static readonly TimeSpan BriefWait = TimeSpan.FromSeconds(3.5);

    private readonly Dictionary<EntryId, TimeSpan> _briefWaits = [];

    public Outcome Decide(Turn turn, Request.Checkout checkout)
    {
        var outcome = turn.Decide(checkout);
        var mayWait = !checkout.Queue && outcome.Refusal is { IsShortage: true } && WouldServe(turn, checkout);
        return mayWait ? turn.Decide(checkout with { Queue = true }) : outcome;
    }

    /// <summary>For a checkout that is short of seats: whether it would get idle ones.</summary>
    public bool WouldServe(Turn turn, Request.Checkout checkout)
    {
        if (marks.IsEmpty)
        {
            return false;
        }

        var seats = marks.Read(IsInTouch);
        var mayHelp = seats.Idle.Concat(seats.Leaving).Any(seat => turn.Ledger.Catalog.CouldDrawOn(checkout.Wanted, seat.Claims));
        return mayHelp && turn.Ledger.WouldServe(seats, checkout, turn.Now);
    }

    /// <returns>Whether idle seats would do for the reservation, and are now on their way back.</returns>
    public bool AskBackFor(Turn turn, Request.Reserve reserve)
    {
        var needed = marks.IsEmpty ? null : turn.Ledger.NeededFor(reserve, marks.Read(IsInTouch), turn.Now);
        needed?.ForEach(AskBack);
        return needed is not null;
    }

    public void NoteBriefWait(EntryId waiter) => _briefWaits.TryAdd(waiter, time.Monotonic() + BriefWait);

    /// <summary>Forgets what has ended.</summary>
    public void Follow(Change change)
    {
        if (change is { After: null, Before: { NeedsSession: true } ended })
        {
            _briefWaits.Remove(ended.Id);
            marks.Note(ended.Id, idleSeconds: null);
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
        if (marks.IsEmpty || !loop.Ledger.HasWaiters || marks.Read(IsInTouch) is not { Idle.Count: > 0 } seats)
        {
            return;
        }

        loop.Ledger.NeededOf(seats, time.GetLocalNow()).ForEach(AskBack);
    }

    public void Clear()
    {
        _briefWaits.Clear();
        marks.Clear();
    }

    private void AskBack(Entry seat)
    {
        marks.NoteRecalled(seat.Id);
        var recall = new Message.Recall((long)marks.TimeoutOf(seat).GetValueOrDefault().TotalSeconds);
        sessions.ConnectionOf(seat.Id.Session)?.Connection.Push(recall with { Number = seat.Id.Number });
    }

    private bool IsInTouch(Entry seat) => sessions.ConnectionOf(seat.Id.Session) is not null;
}
