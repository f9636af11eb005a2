using Seatwarden.Client.Network;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// Tells a server again what this user has borrowed and returned, in case it was restored from an older backup.
/// </summary>
internal sealed class BorrowResync(ClientContext context, ServerSession session)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private TimeSpan? _lastShown;

    /// <summary>
    /// Calls <see cref="ShowAsync"/> at most once a minute. The server handles requests in order, so the next one can be sent
    /// without awaiting this.
    /// </summary>
    public Task ShowIfDueAsync()
    {
        lock (_gate)
        {
            if (context.Time.Monotonic() - _lastShown < Interval)
            {
                return Task.CompletedTask;
            }

            _lastShown = context.Time.Monotonic();
        }

        return ShowAsync();
    }

    /// <summary>
    /// Whether there is a borrow or return to show to any server. Until its Welcome, this server's other addresses are unknown.
    /// </summary>
    public bool MayHaveAny()
    {
        var content = context.Store.ReadOrEmpty();
        return content.Borrows.Concat(content.Returned).Any(HasTimeLeft);
    }

    public Task ShowAsync()
    {
        var content = context.Store.ReadOrEmpty();
        var returns = content.Returned.Where(IsWorthTelling).Select(record => TellAsync(new Message.Return(record.Id)));
        var ofOthers = content.Borrows.Where(record => HasTimeLeft(record) && !IsWorthTelling(record)).Select(ClaimAsync);
        return Task.WhenAll([.. returns, .. ActiveIn(content).Select(ShowOneAsync), .. ofOthers]);
    }

    /// <summary>
    /// Asks whether this server is the lender, which may have changed its address, and if so stores the new addresses.
    /// </summary>
    /// <returns>The updated record, or null unless this server confirms the borrow.</returns>
    public async Task<BorrowRecord?> ClaimAsync(BorrowRecord record)
    {
        if (await TellAsync(new Message.FindBorrow(record.Id)).ConfigureAwait(false) is not null)
        {
            return null;
        }

        string[] addresses = [.. session.Servers.Select(server => server.ToString())];
        context.Store.TryChange(content => content.Borrows.Find(known => known.Id == record.Id)?.Servers = addresses);
        return record with { Servers = addresses };
    }

    private static void Void(StoreContent content, BorrowRecord record)
    {
        content.Borrows.RemoveAll(known => known.Id == record.Id);
        content.Returned = [.. content.Returned, record with { State = BorrowState.Returning, Ticket = [] }];
    }

    private IEnumerable<BorrowRecord> ActiveIn(StoreContent content) =>
        content.Borrows.Where(record => record.State == BorrowState.Active && IsWorthTelling(record));

    private bool IsWorthTelling(BorrowRecord record) =>
        HasTimeLeft(record) && ServerAddress.ParseGroup(record.Servers).Intersect(session.Servers).Any();

    // A borrow in its last minute is left out, since it may already have ended on the server.
    private bool HasTimeLeft(BorrowRecord record) => context.TimeLeftOf(record) > Interval;

    private async Task ShowOneAsync(BorrowRecord record)
    {
        // Hold the borrow's lock, or the ticket could reach the server after a concurrent return and take the seat again.
        using var unreturned = TryLock(record);
        if (unreturned is not null && ActiveIn(context.Store.ReadOrEmpty()).Any(active => active.Id == record.Id))
        {
            var secondsLeft = (long)Math.Ceiling(context.TimeLeftOf(record).TotalSeconds);
            var refusal = await TellAsync(new Message.ShowTicket(record.Ticket, secondsLeft)).ConfigureAwait(false);
            if (refusal == ReturnCode.UserRemoved)
            {
                context.Store.TryChange(content => Void(content, record));
            }
        }
    }

    private IDisposable? TryLock(BorrowRecord record)
    {
        try
        {
            return context.Store.LockBorrow(record.Feature, exclusive: false);
        }
        catch (LicensingException)
        {
            return null;
        }
    }

    private async Task<ReturnCode?> TellAsync(Message reminder)
    {
        try
        {
            await session.AskAsync<Message.Done>(reminder, CancellationToken.None).ConfigureAwait(false);
            return null;
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException)
        {
            // A server that did not hear it is told again with the next reminder.
            return (e as LicensingException)?.Code ?? ReturnCode.NetworkError;
        }
    }
}
