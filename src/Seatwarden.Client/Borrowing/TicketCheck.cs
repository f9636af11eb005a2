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
    private static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(10);

    // In ticks of monotonic time. Checkouts on several threads share it.
    private long _awayUntil = long.MinValue;

    /// <summary>What to tell the user of a void ticket. The server's answer does not say which of the two it is.</summary>
    public static string WhyVoid(string feature) =>
        $"The borrow of {feature} is over: it was returned earlier, or the license administrator has written it off.";

    /// <summary>A void ticket is moved to the store's returns. That also happens if the answer comes after the wait.</summary>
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

    /// <summary>For a seat that runs on the borrow, which therefore cannot be among the returns for any other reason.</summary>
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
            // Away from the server, as a borrow is meant to be.
            return false;
        }
    }
}
