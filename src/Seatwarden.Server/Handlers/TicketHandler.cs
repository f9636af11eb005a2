using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Serving;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Handlers;

/// <summary>Looks at the tickets that machines show: counts a forgotten borrow again, and voids one that has ended.</summary>
internal sealed class TicketHandler(SeatService seats)
{
    public void Show(GreetedConnection client, Message.ShowTicket request)
    {
        if (Open(client, request) is not var (ticket, borrow))
        {
            client.Reply(request, new Message.Done());
            return;
        }

        // A ticket from an earlier credential may be another site's, unless its borrow is known here.
        var isOwn = ticket.Certificate.SequenceEqual(client.Credential.Certificate.RawData);
        seats.Loop.Submit(new Job<Entry?>(
            turn => isOwn && IsForgotten(turn) ? turn.Recovery.TakeBack(turn.Ledger, borrow, turn.Now).Entry : null,
            (entry, failure) =>
            {
                var what = $"{client.Who} has a borrow of {FeatureKeys.NameIn(borrow.Wanted.FeatureKey)} ({ticket.Count})";
                var known = seats.Loop.Ledger.State.FindBorrow(borrow.Id);
                if (known is { Kind: not EntryKind.Borrow })
                {
                    var how = known.Kind == EntryKind.WrittenOff ? "written off" : "returned";
                    seats.Log.Warn($"{what} that was {how}. Its ticket is now void.");
                    failure = Checkouts.Repeat(known).Refusal?.Error;
                }
                else if (entry is not null && known is not null)
                {
                    seats.Log.Warn(
                        $"{what} that the server had forgotten, so its state was restored or lost. The borrow is counted again.");
                }

                client.Reply(request, seats.Refusals.DoneUnless(failure));
            }));

        bool IsForgotten(Turn turn) =>
            turn.Now - ticket.Until < Checkins.TicketTolerance && turn.Ledger.State.FindBorrow(borrow.Id) is null;
    }

    /// <returns>Null unless it was lent to that user on that machine.</returns>
    private static (Ticket Ticket, Request.Reinstate Borrow)? Open(GreetedConnection client, Message.ShowTicket request)
    {
        try
        {
            var ticket = Ticket.Read(request.Ticket, client.Credential.Vendor);
            var isOwn = ticket.Kind == TicketKind.Borrow && ticket.Binding.SequenceEqual(client.Binding);
            if (!isOwn || LicenseDocument.Parse(ticket.Licenses[0], "ticket").Features is not [var license])
            {
                return null;
            }

            var wanted = new WantedFeature(client.KeyOf(license.Name), license.Version, ShareCustom: "", Excluded: []);
            // By the client's count, since the calendar may have been stepped since the ticket was written.
            var secondsLeft = Math.Clamp(request.SecondsLeft, 1, (ticket.Until - ticket.Issued).TotalSeconds);
            var left = TimeSpan.FromSeconds(secondsLeft);
            return (ticket, new(new EntryId(ticket.Id, 0), client.Who, wanted, ticket.Count, left));
        }
        catch (LicensingException)
        {
            return null;
        }
    }
}
