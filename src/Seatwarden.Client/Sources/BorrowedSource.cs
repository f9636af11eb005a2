using Seatwarden.Client.Away;
using Seatwarden.Client.Context;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Sources;

internal sealed class BorrowedSource(ClientContext context) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Borrow;

    public ValueTask<Seat?> TryAsync(Search search)
    {
        IDisposable? inUse = null;
        try
        {
            if (Find(search) is null)
            {
                return new(search.Skip(Source, $"{search.Wanted.Feature} is not borrowed."));
            }

            // Held for as long as the seat is, so that nobody returns a borrow that is in use. Then read again, as one may just have.
            inUse = context.Store.LockBorrow(search.Wanted.Feature, exclusive: false);
            var record = inUse is not null && Find(search) is { State: BorrowState.Active } active
                ? active
                : throw new LicensingException(ReturnCode.FeatureNotFound, "A borrow or its return is not finished, so it cannot be used. Borrow or return it again.");
            var (ticket, licenses) = TicketValidator.Open(context, record.Ticket, TicketKind.Borrow, search.Wanted, search.DryRun);
            if (context.Now >= ticket.Until)
            {
                throw new LicensingException(ReturnCode.TooLateDate, $"The borrow of {search.Wanted.Feature} ended at {context.Local(ticket.Until)}.");
            }

            var held = inUse;
            var seat = search.Offer(Source, $"until {context.Local(ticket.Until)}", () => new Seat(context.Seats, new SeatBasis(Source, context.Store.Location, licenses, ticket.Until), search.Wanted.Count, remaining =>
            {
                (remaining == 0 ? held : null)?.Dispose();
                return Task.CompletedTask;
            }));
            inUse = seat is null ? inUse : null;
            return new(seat);
        }
        catch (LicensingException e)
        {
            return new(search.Pass(Source, context.Store.Location, e.Error));
        }
        finally
        {
            inUse?.Dispose();
        }
    }

    // A borrow that ended explains a failure for a day. After that it would only hide the real cause.
    private BorrowRecord? Find(Search search) => context.Store.Read().Borrows.FindLast(record => search.Wants(record.Feature) && record.Until.AddDays(1) > context.Now);
}
