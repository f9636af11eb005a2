using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// Seats that this user has borrowed to this machine. They allow as many jobs as the same seats on the server would.
/// </summary>
internal sealed class BorrowedSource(ClientContext context, TicketCheck tickets) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Borrow;

    private readonly Guid _client = Guid.NewGuid();

    public async ValueTask<Seat?> TryAsync(Search search)
    {
        search.BorrowIsBusy = false;
        BorrowRecord? record = null;
        try
        {
            record = Find(search);
            if (record is { State: BorrowState.Active } && !search.DryRun)
            {
                await tickets.RunAsync(record).ConfigureAwait(false);
                if (Find(search) is null)
                {
                    throw new LicensingException(ReturnCode.UserRemoved, TicketCheck.WhyVoid(search.Wanted.Feature));
                }
            }

            return record is null ? search.Skip(Source, $"{search.Wanted.Feature} is not borrowed.") : Use(search);
        }
        catch (LicensingException e)
        {
            return search.Pass(Source, context.Store.Location, e.Error, record is null ? Likelihood.UnreadableStore : null);
        }
    }

    private static LicensingException Unfinished() => new(
        ReturnCode.FeatureNotFound,
        "A borrow or its return is not finished, so it cannot be used. Borrow or return it again.");

    private Seat? Use(Search search)
    {
        var inUse = context.Store.LockBorrow(search.Wanted.Feature, exclusive: false) ?? throw Unfinished();
        Seat? seat = null;
        try
        {
            seat = Use(search, inUse);
            return seat;
        }
        finally
        {
            if (seat is null)
            {
                inUse.Dispose();
            }
        }
    }

    private Seat? Use(Search search, IDisposable inUse)
    {
        var record = Find(search) is { State: BorrowState.Active } active ? active : throw Unfinished();
        var (count, basis) = OpenTicket(record, search);
        using var uses = new BorrowUses(context.Store, record.Id);

        // Read the record again under the lock on the uses, since the borrow may just have been returned.
        if (Find(search) is not { State: BorrowState.Active } current || current.Id != record.Id)
        {
            throw Unfinished();
        }

        var use = BorrowUse.New(search.Wanted.Count, _client, search.Wanted.ShareCustom);
        var running = uses.Running();
        if (BorrowUse.SeatsOf([.. running, use], basis.Licenses) > count)
        {
            search.BorrowIsBusy = true;
            throw new LicensingException(
                ReturnCode.NotEnoughLicenses,
                $"{use.Count} seat(s) of {search.Wanted.Feature} asked for, and {BorrowUse.SeatsOf(running, basis.Licenses)} "
                + $"of the {count} borrowed are in use on this machine. Try later, or queue.");
        }

        return search.Offer(basis, $"until {context.Local(basis.Until.GetValueOrDefault())}", () =>
        {
            var seats = new BorrowedSeats(context.Store, record.Id, use, uses.Add(use), inUse);
            var watched = basis with { WhyVoid = tickets.WatchOf(record), LaterEnd = WatchForExtension(record) };
            return new Seat(context.Seats, watched, use.Count, seats.Checkin);
        });
    }

    /// <summary>
    /// Checks the ticket and works out the borrow's end. That is never later than the ticket's, since only the ticket is signed.
    /// </summary>
    private (int Count, SeatBasis Basis) OpenTicket(BorrowRecord record, Search search)
    {
        var (ticket, licenses) = TicketValidator.Open(context, record.Ticket, TicketKind.Borrow, search.Wanted, search.DryRun);
        var (until, left) = EndOf(record, ticket);
        if (left <= TimeSpan.Zero)
        {
            throw new LicensingException(
                ReturnCode.TooLateDate,
                $"The borrow of {search.Wanted.Feature} ended at {context.Local(until)}.");
        }

        var basis = new SeatBasis(Source, context.Store.Location, licenses, until) { Deadline = context.Time.Monotonic() + left };
        return (ticket.Count, basis);
    }

    private (DateTimeOffset Until, TimeSpan Left) EndOf(BorrowRecord record, Ticket ticket)
    {
        var now = context.Now;
        var left = MonotonicTime.Min(context.TimeLeftOf(record), ticket.Until - now);
        return (ticket.Until - (now + left) > Borrower.WallClocksAgree ? now + left : ticket.Until, left);
    }

    /// <summary>Makes the check by which a running seat follows an extension. It looks often only near the end.</summary>
    private Func<SeatBasis, (DateTimeOffset, TimeSpan)?> WatchForExtension(BorrowRecord known)
    {
        var lastLook = context.Time.Monotonic();
        return basis =>
        {
            var now = context.Time.Monotonic();
            if (now - lastLook < TicketCheck.LookInterval && basis.Deadline - now > TicketCheck.LookInterval)
            {
                return null;
            }

            lastLook = now;
            var stored = context.Store.ReadOrEmpty().Borrows.Find(one => one.Id == known.Id && one.State == BorrowState.Active);
            if (stored is null || stored.Ticket.SequenceEqual(known.Ticket) || TryRead(stored) is not { } ticket)
            {
                return null;
            }

            known = stored;
            var (until, left) = EndOf(stored, ticket);
            return now + left > basis.Deadline ? (until, now + left) : null;
        };
    }

    private Ticket? TryRead(BorrowRecord record)
    {
        try
        {
            return Ticket.Read(record.Ticket, context.Options.Vendor) is var ticket && ticket.Id == record.Id ? ticket : null;
        }
        catch (LicensingException)
        {
            return null;
        }
    }

    // An ended borrow is still found for a day, to explain the failure. After that it would only hide the real cause.
    private BorrowRecord? Find(Search search) =>
        context.Store.Read().Borrows
            .FindLast(record => search.Wants(record.Feature) && context.TimeLeftOf(record).TotalDays > -1);
}
