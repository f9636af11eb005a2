using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Store;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// Gets a longer ticket for a borrow from its lender. Jobs may run on the borrow meanwhile. The old ticket stays until the new
/// one is stored, so a failure at any point leaves the seats taken on the server for at least as long as they are usable here.
/// </summary>
internal sealed class BorrowExtension(ClientContext context, ServerFinder servers)
{
    /// <returns>When the borrow now ends.</returns>
    /// <exception cref="LicensingException">The borrow is as it was.</exception>
    public async Task<DateTimeOffset> RunAsync(BorrowRecord record, Search search, int hours)
    {
        // The shared lock keeps a return from passing this request.
        using var unreturned = context.Store.LockBorrow(record.Feature, exclusive: false)
            ?? throw new LicensingException(ReturnCode.AlreadyBorrowed, $"Another process is returning {record.Feature}.");
        TicketValidator.Open(context, record.Ticket, TicketKind.Borrow, search.Wanted, dryRun: true);

        var length = TimeSpan.FromHours(Math.Min(hours, Borrower.LongestBorrowHours));
        var (asked, deadline) = (context.Now + length, context.Time.Monotonic() + length);
        var lent = await AskAsync(record, hours, search.Cancellation).ConfigureAwait(false);
        var (ticket, _) = TicketValidator.Open(context, lent.Ticket, TicketKind.Borrow, search.Wanted, dryRun: false);
        var longer = record with
        {
            Ticket = lent.Ticket,
            Until = ticket.Until - asked > Borrower.WallClocksAgree ? asked : ticket.Until,
            MonotonicUntil = new(context.Options.Machine.Boot(), deadline),
        };
        return context.Store.Change(dryRun: false, content =>
        {
            var index = content.Borrows.FindIndex(known => known.Id == record.Id && known.State == BorrowState.Active);
            if (index < 0)
            {
                throw new LicensingException(ReturnCode.UserRemoved, TicketCheck.WhyVoid(record.Feature));
            }

            content.Borrows[index] = longer;
            return longer.Until;
        });
    }

    private async Task<Message.Lent> AskAsync(BorrowRecord record, int hours, CancellationToken cancellation)
    {
        var session = servers.SessionFor([.. ServerAddress.ParseGroup(record.Servers)]);
        try
        {
            await session.ConnectAsync(cancellation).ConfigureAwait(false);
            return await session.AskAsync<Message.Lent>(new Message.ExtendBorrow(record.Ticket, hours), cancellation)
                .ConfigureAwait(false);
        }
        catch (LicensingException e) when (e.Code != ReturnCode.UserRemoved)
        {
            throw new LicensingException(
                e.Code,
                $"{session.Place} has not extended the borrow of {record.Feature}: {e.Error.Message} "
                + $"It still lasts until {context.Local(record.Until)}.");
        }
    }
}
