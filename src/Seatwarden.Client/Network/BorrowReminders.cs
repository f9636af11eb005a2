using Seatwarden.Client.Context;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>Shows a server the borrows that this user has from it, in case it was restored without them.</summary>
internal sealed class BorrowReminders(ClientContext context, ServerSession session)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private TimeSpan? _lastShown;

    /// <summary>It need not be awaited before the next request, which the server decides after it.</summary>
    public Task ShowIfDueAsync()
    {
        lock (_gate)
        {
            if (context.Time.Steady() - _lastShown < Interval)
            {
                return Task.CompletedTask;
            }

            _lastShown = context.Time.Steady();
        }

        return ShowAsync();
    }

    public Task ShowAsync() => Task.WhenAll(ActiveBorrows().Select(ShowOneAsync));

    // One that is about to end may have done so on the server.
    private List<BorrowRecord> ActiveBorrows()
    {
        try
        {
            return context.Store.Read().Borrows.FindAll(record =>
                record.State == BorrowState.Active
                && context.TimeLeftOf(record) > Interval
                && ServerAddress.ParseGroup(record.Servers).Intersect(session.Servers).Any());
        }
        catch (LicensingException)
        {
            return [];
        }
    }

    private async Task ShowOneAsync(BorrowRecord record)
    {
        try
        {
            // Under the lock, or the ticket could arrive after its return and take the seat again.
            using var unreturned = context.Store.LockBorrow(record.Feature, exclusive: false);
            if (unreturned is not null && ActiveBorrows().Exists(active => active.Id == record.Id))
            {
                var secondsLeft = (long)Math.Ceiling(context.TimeLeftOf(record).TotalSeconds);
                var request = new Message.ShowTicket(record.Ticket, secondsLeft);
                await session.AskAsync<Message.Done>(request, CancellationToken.None).ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException)
        {
            // Release 1.0 does not know the message, and any other server is shown it again.
        }
    }
}
