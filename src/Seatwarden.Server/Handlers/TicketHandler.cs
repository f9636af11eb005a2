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

/// <summary>Counts again a borrow that the server has forgotten, when its machine shows the ticket.</summary>
internal sealed class TicketHandler(SeatService seats)
{
    private static readonly TimeSpan ClockTolerance = TimeSpan.FromDays(1);

    public void Show(GreetedConnection client, Message.ShowTicket request)
    {
        if (OwnBorrow(client, request) is not var (borrow, until))
        {
            client.Reply(request, new Message.Done());
            return;
        }

        seats.Loop.Submit(new Job<Entry?>(
            turn => IsForgotten(turn) ? turn.Decide(borrow).Entry : null,
            (entry, failure) =>
            {
                if (entry is not null && failure is null)
                {
                    seats.Log.Warn(
                        $"{client.Who} has a borrow of {FeatureKeys.NameIn(borrow.Wanted.FeatureKey)} ({entry.Count}) "
                        + "that the server had forgotten, so its state was restored or lost. The borrow is counted again.");
                }

                client.Reply(request, seats.Refusals.DoneUnless(failure));
            }));

        bool IsForgotten(Turn turn) => turn.Now - until < ClockTolerance && turn.Ledger.State.Find(borrow.Id) is null;
    }

    /// <returns>Null unless this site lent it to that user on that machine.</returns>
    private static (Request.Reinstate Borrow, DateTimeOffset Until)? OwnBorrow(GreetedConnection client, Message.ShowTicket request)
    {
        try
        {
            var ticket = Ticket.Read(request.Ticket, client.Credential.Vendor);
            var isOwn = ticket.Kind == TicketKind.Borrow
                && ticket.Certificate.SequenceEqual(client.Credential.Certificate.RawData)
                && ticket.Binding.SequenceEqual(client.Binding);
            if (!isOwn || LicenseDocument.Parse(ticket.Licenses[0], "ticket").Features is not [var license])
            {
                return null;
            }

            var wanted = new WantedFeature(client.KeyOf(license.Name), license.Version, ShareCustom: "", Excluded: []);
            // By the client's count, since the calendar may have been stepped since the ticket was written.
            var secondsLeft = Math.Clamp(request.SecondsLeft, 1, (ticket.Until - ticket.Issued).TotalSeconds);
            var left = TimeSpan.FromSeconds(secondsLeft);
            return (new(new EntryId(ticket.Id, 0), client.Who, wanted, ticket.Count, left), ticket.Until);
        }
        catch (LicensingException)
        {
            return null;
        }
    }
}
