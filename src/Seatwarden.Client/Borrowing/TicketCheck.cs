using Seatwarden.Client.Network;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// Shows a borrow's ticket to its server before it is used, if the server is in reach. The ticket may be void: written off by the
/// administrator, or returned and then brought back with an old copy of the client store. Its seats would then be used twice.
/// </summary>
internal sealed class TicketCheck(ClientContext context, ServerFinder servers)
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PauseWhileAway = TimeSpan.FromMinutes(1);
    public static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(10);

    // Until when the server is taken to be out of reach, in ticks of monotonic time. Checkouts on several threads share it.
    private long _awayUntil = long.MinValue;

    /// <summary>
    /// The message for a void ticket. It names both causes, since the server's answer does not say which applies.
    /// </summary>
    public static string WhyVoid(string feature) =>
        $"The borrow of {feature} is over: it was returned earlier, or the license administrator has written it off.";

    /// <summary>
    /// Shows the ticket, waiting at most a second. A void ticket is moved to the store's returns, even if the answer comes later.
    /// </summary>
    public async Task RunAsync(BorrowRecord record)
    {
        if (context.Time.Monotonic().Ticks < Interlocked.Read(ref _awayUntil))
        {
            return;
        }

        var showing = TryShowAsync(record);
        await ((Task)showing).WaitAsync(LongestWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (showing is not { IsCompletedSuccessfully: true, Result: true })
        {
            Interlocked.Exchange(ref _awayUntil, (context.Time.Monotonic() + PauseWhileAway).Ticks);
        }
    }

    /// <summary>
    /// Makes the check that tells a running seat that its borrow is void. A borrow in use cannot be returned, so finding it among
    /// the returns can only mean that.
    /// </summary>
    public Func<string?> WatchOf(BorrowRecord record)
    {
        var lastLook = context.Time.Monotonic();
        return () =>
        {
            if (context.Time.Monotonic() - lastLook < LookInterval)
            {
                return null;
            }

            lastLook = context.Time.Monotonic();
            var isVoid = context.Store.ReadOrEmpty().Returned.Any(returned => returned.Id == record.Id);
            return isVoid ? WhyVoid(record.Feature) : null;
        };
    }

    private async Task<bool> TryShowAsync(BorrowRecord record)
    {
        try
        {
            var session = servers.SessionFor([.. ServerAddress.ParseGroup(record.Servers)]);
            await session.ConnectAsync(CancellationToken.None).ConfigureAwait(false);
            await session.Borrows.ShowIfDueAsync().ConfigureAwait(false);
            return true;
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException)
        {
            // The server is out of reach, which is normal for a borrow.
            return false;
        }
    }
}
