using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Sessions;
using Seatwarden.Client.Store;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Borrowing;

/// <summary>Borrows seats from a server and returns them, keeping the client store in step.</summary>
/// <remarks>
/// A seat must never be usable here while the server counts it as free. So the record goes through three states:
/// - Asked is stored before the request is sent, so that a borrow whose answer is lost can still be returned.
/// - Active is stored once the ticket has come. Only this state has a ticket.
/// - Returning is stored, and the ticket erased, before the return is sent.
/// A crash at any point may strand the seat until the next borrow or return settles the record, but never doubles it. Any thread
/// may call this class: the borrow's exclusive file lock keeps other threads and processes out.
/// </remarks>
internal sealed class Borrower(ClientContext context, ServerFinder servers)
{
    /// <summary>If the ticket's end and the client's own differ by less than this, the ticket's is the one shown.</summary>
    public static readonly TimeSpan WallClocksAgree = TimeSpan.FromSeconds(1);

    /// <summary>A second request extends a borrow only if it gains this much, so that a plain repeat changes nothing.</summary>
    private static readonly TimeSpan LeastExtension = TimeSpan.FromMinutes(30);

    public const int LongestBorrowHours = 8760;
    private const int MostReturnsKept = 32;

    /// <summary>
    /// How long an ended borrow stays stored, so that a wall clock that is ahead for a while destroys no ticket.
    /// </summary>
    private static readonly TimeSpan KeptAfterEnd = TimeSpan.FromDays(30);

    /// <param name="search">The request.</param>
    /// <param name="hours">How long the borrow is to last from now.</param>
    /// <param name="mayExtend">Whether a borrow that ends sooner is extended, rather than the request refused.</param>
    /// <returns>When the borrow ends, or null with the reasons noted in the search.</returns>
    public async Task<DateTimeOffset?> BorrowAsync(Search search, int hours, bool mayExtend = false)
    {
        var feature = search.Wanted.Feature;
        if (hours < 1)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, "A borrow lasts 1 hour or more.");
        }

        if (!context.Options.AllowBorrow)
        {
            throw new LicensingException(
                ReturnCode.BorrowNotEnabled,
                "This application does not allow borrowing. If LMX_BORROW is set, unset it.");
        }

        var length = TimeSpan.FromHours(Math.Min(hours, LongestBorrowHours));
        if (mayExtend && Records(search).Find(IsShorter) is { } shorter)
        {
            var present = await FollowMoveAsync(shorter, search).ConfigureAwait(false);
            return await new BorrowExtension(context, servers).RunAsync(present, search, hours).ConfigureAwait(false);
        }

        using var exclusiveLock = context.Store.LockBorrow(feature, exclusive: true);
        var records = Records(search);
        if (records.Find(record => record.State == BorrowState.Active) is { } active)
        {
            throw new LicensingException(
                ReturnCode.AlreadyBorrowed,
                $"{feature} is borrowed already, until {context.Local(active.Until)}. "
                + "Return it first, or extend it by borrowing for longer.");
        }

        if (exclusiveLock is null)
        {
            throw new LicensingException(
                ReturnCode.AlreadyBorrowed,
                $"Another process is borrowing, returning or still using {feature}.");
        }

        foreach (var unfinished in records)
        {
            var present = await FollowMoveAsync(unfinished, search).ConfigureAwait(false);
            await SettleAsync(present, search.Cancellation).ConfigureAwait(false);
        }

        return await AskInTurnAsync(search, hours).ConfigureAwait(false);

        bool IsShorter(BorrowRecord record) =>
            record.State == BorrowState.Active && length - context.TimeLeftOf(record) >= LeastExtension;
    }

    public async Task ReturnAsync(Search search)
    {
        var feature = search.Wanted.Feature;
        if (Records(search).Count == 0)
        {
            throw new LicensingException(ReturnCode.NotBorrowed, $"{feature} is not borrowed by this user on this machine.");
        }

        using var exclusiveLock = context.Store.LockBorrow(feature, exclusive: true) ?? throw InUse(feature);
        foreach (var record in Enumerable.Reverse(Records(search)))
        {
            var present = await FollowMoveAsync(record, search).ConfigureAwait(false);
            if (await SettleAsync(present, search.Cancellation).ConfigureAwait(false) is { } failure)
            {
                throw new LicensingException(ReturnCode.BorrowReturnError, failure);
            }
        }
    }

    private static LicensingException InUse(string feature) => new(
        ReturnCode.BorrowReturnError,
        $"A running application is using the borrowed {feature}. Close it, then return the borrow.");

    // Checks that this server is the lender. Any server would confirm a return, even another one that has taken over the lender's
    // address, and the seat would stay taken on the real lender.
    private static async Task RefuseOtherServerAsync(
        ServerSession session,
        BorrowRecord record,
        Message.Described served,
        CancellationToken cancellation)
    {
        try
        {
            await session.AskAsync<Message.Done>(new Message.FindBorrow(record.Id), cancellation).ConfigureAwait(false);
        }
        catch (LicensingException e)
            when (e.Code == ReturnCode.NotImplemented || (e.Code == ReturnCode.NotBorrowed && ServesTheLicense()))
        {
            // Accept a server that is too old for FindBorrow, or that serves this very license and has lost its state.
        }

        bool ServesTheLicense() => served.Licenses.Contains(Ticket.Read(record.Ticket, vendor: null).Licenses[0]);
    }

    private List<BorrowRecord> Records(Search search) =>
        context.Store.Read().Borrows.FindAll(record => search.Wants(record.Feature) && !HasEnded(record));

    private bool HasEnded(BorrowRecord record) => context.TimeLeftOf(record) <= TimeSpan.Zero;

    private async Task<DateTimeOffset?> AskInTurnAsync(Search search, int hours)
    {
        List<ServerSession> uncounted = [];
        var addresses = await servers.AddressesAsync(search).ConfigureAwait(false);
        await foreach (var session in servers.ConnectInOrderAsync(addresses, search).ConfigureAwait(false))
        {
            var isTentative = addresses.Except(session.Servers).Any();
            if (await AskAsync(session, search, hours, isTentative).ConfigureAwait(false) is { } until)
            {
                return until;
            }

            if (isTentative && !ServerErrors.IsSilence(search.Reports.LastOrDefault()?.Error))
            {
                uncounted.Add(session);
            }
        }

        return await ServerFinder.AskFinallyAsync(uncounted, search, (session, again) => AskAsync(session, again, hours))
            .ConfigureAwait(false);
    }

    private async Task<DateTimeOffset?> AskAsync(ServerSession session, Search search, int hours, bool isTentative = false)
    {
        try
        {
            return await session.Licenses.AskAsync(search, BorrowSeatsAsync).ConfigureAwait(false);
        }
        catch (LicensingException e) when (e.Code != ReturnCode.FileSaveError)
        {
            ServerFinder.Note(search, session, e.Error);
            return null;
        }

        Task<DateTimeOffset> BorrowSeatsAsync(WantedSeats wanted)
        {
            var request = new Message.Borrow(ServerSession.NewToken(), wanted, hours) { IsTentative = isTentative };
            return BorrowFromAsync(session, request, search.Cancellation);
        }
    }

    /// <summary>
    /// Finds the lender, which may have changed its address, by asking each server of the search path for the borrow.
    /// </summary>
    private async Task<BorrowRecord> FollowMoveAsync(BorrowRecord record, Search search)
    {
        var unreported = search.Branch(onQueued: _ => { }, search.Cancellation);
        var addresses = await servers.AddressesAsync(unreported).ConfigureAwait(false);
        if (!addresses.Except(ServerAddress.ParseGroup(record.Servers)).Any())
        {
            return record;
        }

        await foreach (var session in servers.ConnectInOrderAsync(addresses, unreported).ConfigureAwait(false))
        {
            if (await session.Borrows.ClaimAsync(record).ConfigureAwait(false) is { } moved)
            {
                return moved;
            }
        }

        return record;
    }

    /// <summary>
    /// Erases the ticket unless a job is using it. The uses are checked because the borrow's lock has no effect on some file
    /// systems.
    /// </summary>
    private void MakeUnusable(BorrowRecord record)
    {
        using var uses = new BorrowUses(context.Store, record.Id);
        if (uses.Running().Count > 0)
        {
            throw InUse(record.Feature);
        }

        Save(record with { State = BorrowState.Returning, Ticket = [] });
    }

    private async Task<DateTimeOffset> BorrowFromAsync(
        ServerSession session,
        Message.Borrow request,
        CancellationToken cancellation)
    {
        var wanted = request.Wanted;
        var length = TimeSpan.FromHours(Math.Min(request.Hours, LongestBorrowHours));
        var record = new BorrowRecord
        {
            Feature = wanted.Feature,
            Id = request.Id,
            Servers = [.. session.Servers.Select(server => server.ToString())],
            Until = context.Now + length,
            MonotonicUntil = new(context.Options.Machine.Boot(), context.Time.Monotonic() + length),
        };
        Save(record);
        Message.Lent lent;
        try
        {
            lent = await session.AskAsync<Message.Lent>(request, cancellation).ConfigureAwait(false);
        }
        catch (LicensingException e) when (!ServerErrors.IsSilence(e.Error) || e.Code == ReturnCode.ServerNotInUse)
        {
            // The server refused, but an earlier copy of this request may have gone through. Return the borrow to be sure.
            await SettleAsync(record, cancellation, wasRefused: true).ConfigureAwait(false);
            throw;
        }

        try
        {
            RefuseIfClocksDisagree(Ticket.Read(lent.Ticket, context.Options.Vendor), session.Place);
            var (ticket, _) = TicketValidator.Open(context, lent.Ticket, TicketKind.Borrow, wanted, dryRun: false);

            // The server frees the seats after the hours asked for, even if its wall clock was ahead when it wrote the ticket.
            var until = ticket.Until - record.Until > WallClocksAgree ? record.Until : ticket.Until;
            Save(record with { State = BorrowState.Active, Ticket = lent.Ticket, Until = until });
            return until;
        }
        catch (LicensingException)
        {
            await SettleAsync(record, cancellation).ConfigureAwait(false);
            throw;
        }
    }

    private void RefuseIfClocksDisagree(Ticket ticket, string server)
    {
        var now = context.Now;
        if (ticket.Until <= now || ticket.Issued - now > ClockCheck.Tolerance)
        {
            throw new LicensingException(
                ReturnCode.BadSystemclock,
                $"The clock of {server} says {context.Local(ticket.Issued)}, and this machine's {context.Local(now)}, "
                + "so a borrow would be of no use. Have the wrong one set right.");
        }
    }

    /// <summary>Returns a borrow in any state to its server, and then removes its record.</summary>
    /// <returns>Null once the server has the seat back; otherwise what went wrong.</returns>
    private async Task<string?> SettleAsync(BorrowRecord record, CancellationToken cancellation, bool wasRefused = false)
    {
        var session = servers.SessionFor([.. ServerAddress.ParseGroup(record.Servers)]);
        var outcome = record.State == BorrowState.Active ? "The borrow is kept, and you can go on using it." : "";
        try
        {
            // Make a round trip before erasing the ticket, so that an unreachable server does not cost the user the borrow.
            await session.ConnectAsync(cancellation).ConfigureAwait(false);
            var served = await session.AskAsync<Message.Described>(new Message.Describe(record.Feature), cancellation)
                .ConfigureAwait(false);
            if (record.State == BorrowState.Active)
            {
                await RefuseOtherServerAsync(session, record, served, cancellation).ConfigureAwait(false);
                MakeUnusable(record);
                outcome = "The borrow can no longer be used here, and stays taken on the server until you return it again.";
            }

            await session.AskAsync<Message.Done>(new Message.Return(record.Id), cancellation).ConfigureAwait(false);
            context.Store.TryChange(content =>
            {
                content.Borrows.RemoveAll(known => known.Id == record.Id);
                if (!wasRefused)
                {
                    KeepReturn(content, record);
                }
            });
            BorrowUses.Remove(context.Store, record.Id);
            return null;
        }
        catch (LicensingException e)
        {
            return $"{record.Feature} was not returned to {session.Place}: {e.Error.Message} {outcome}".TrimEnd();
        }
    }

    private void KeepReturn(StoreContent content, BorrowRecord record)
    {
        var returned = record with { State = BorrowState.Returning, Ticket = [] };
        content.Returned = [.. content.Returned.Where(known => !HasEnded(known)).Append(returned).TakeLast(MostReturnsKept)];
    }

    private void Save(BorrowRecord record) => context.Store.Change(dryRun: false, content =>
    {
        Invariants.Check(record.State == BorrowState.Active || record.Ticket.Length == 0, "Only an active borrow has a ticket.");
        var ended = content.Borrows.FindAll(known => context.TimeLeftOf(known) < -KeptAfterEnd || IsReplaced(known));
        ended.ForEach(known => BorrowUses.Remove(context.Store, known.Id));
        content.Borrows.RemoveAll(known => known.Id == record.Id || ended.Contains(known));
        content.Borrows.Add(record);
        return record;

        bool IsReplaced(BorrowRecord known) =>
            record.State == BorrowState.Active
            && known.Id != record.Id
            && Words.Same(known.Feature, record.Feature)
            && HasEnded(known);
    });
}
