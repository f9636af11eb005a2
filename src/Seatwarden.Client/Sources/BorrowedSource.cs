using Seatwarden.Client.Away;
using Seatwarden.Client.Context;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Sources;

/// <summary>Seats that this user has borrowed to this machine.</summary>
internal sealed class BorrowedSource(ClientContext context) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Borrow;

    public ValueTask<Seat?> TryAsync(Search search)
    {
        try
        {
            return new(Find(search) is null ? search.Skip(Source, $"{search.Wanted.Feature} is not borrowed.") : Use(search));
        }
        catch (LicensingException e)
        {
            return new(search.Pass(Source, context.Store.Location, e.Error));
        }
    }

    private static LicensingException Unfinished() => new(
        ReturnCode.FeatureNotFound,
        "A borrow or its return is not finished, so it cannot be used. Borrow or return it again.");

    private Seat? Use(Search search)
    {
        // Held for as long as the seat is, so that nobody returns a borrow that is in use.
        var inUse = context.Store.LockBorrow(search.Wanted.Feature, exclusive: false) ?? throw Unfinished();
        Seat? seat = null;
        try
        {
            var (until, licenses) = OpenTicket(search);
            var basis = new SeatBasis(Source, context.Store.Location, licenses, until);
            seat = search.Offer(
                Source,
                $"until {context.Local(until)}",
                () => new Seat(context.Seats, basis, search.Wanted.Count, UnlockAtLastCheckin));
            return seat;
        }
        finally
        {
            if (seat is null)
            {
                inUse.Dispose();
            }
        }

        Task UnlockAtLastCheckin(int remaining)
        {
            if (remaining == 0)
            {
                inUse.Dispose();
            }

            return Task.CompletedTask;
        }
    }

    private (DateTimeOffset Until, Feature[] Licenses) OpenTicket(Search search)
    {
        // Read again under the lock, as it may just have been returned.
        if (Find(search) is not { State: BorrowState.Active } record)
        {
            throw Unfinished();
        }

        var (ticket, licenses) = TicketValidator.Open(context, record.Ticket, TicketKind.Borrow, search.Wanted, search.DryRun);
        if (context.Now >= ticket.Until)
        {
            throw new LicensingException(
                ReturnCode.TooLateDate,
                $"The borrow of {search.Wanted.Feature} ended at {context.Local(ticket.Until)}.");
        }

        return (ticket.Until, licenses);
    }

    // A borrow that ended explains a failure for a day. After that it would only hide the real cause.
    private BorrowRecord? Find(Search search) =>
        context.Store.Read().Borrows.FindLast(record => search.Wants(record.Feature) && record.Until.AddDays(1) > context.Now);
}
