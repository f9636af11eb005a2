using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Pushes to clients the decisions that answer no pending request: a grant or refusal for a waiter, or a removal. It runs on the
/// ledger's thread.
/// </summary>
internal sealed class ClientNotifier(
    LedgerLoop loop,
    SessionTable sessions,
    QueuePositions positions,
    RefusalLog refusals,
    Receipts receipts)
{
    public void Notify(Change change)
    {
        var session = change.Entry.Id.Session;
        sessions.ConnectionOf(session)?.Connection.NoteHolding(loop.Ledger.State.CountOf(session) > 0);
        if (change.Before is { Kind: EntryKind.Waiting } waiter)
        {
            positions.NoteLeft(waiter.Id);
            NotifyWaiter(waiter, change.Dismissal);
        }
        else if (change.After is { Kind: EntryKind.Removed } removed)
        {
            Push(removed.Id, _ => new Message.Refused(Checkouts.Removal.Error));
        }
    }

    private void NotifyWaiter(Entry waiter, Refusal? dismissal)
    {
        if (dismissal is not null)
        {
            refusals.Record(waiter.Who, waiter.Wanted.FeatureKey, waiter.Count, dismissal.Error, dismissal);
            Push(waiter.Id, _ => new Message.Refused(dismissal.Error));
        }
        else if (loop.Ledger.State.Find(waiter.Id) is { Kind: EntryKind.Seat } seat)
        {
            // A waiter that was killed or cut off stays in the queue for a lease, and may be granted a seat in that time. So the
            // seat is not billed until the client shows that it has received the grant.
            if (sessions.ConnectionOf(seat.Id.Session) is var connection and not { ConfirmsGrants: false })
            {
                loop.UsageCorrections?.NoteNeverHeld(seat.Id);
                connection?.UnconfirmedGrants.Enqueue(seat.Id);
            }

            Push(waiter.Id, client => GrantReplies.Granted(client, seat, loop.Ledger.Catalog, receipts.For(client.Credential)));
        }
    }

    private void Push(EntryId id, Func<GreetedConnection, Message> message)
    {
        if (sessions.ConnectionOf(id.Session) is { } client)
        {
            client.Connection.Push(message(client) with { Number = id.Number });
        }
    }
}
