using Seatwarden.Client.Context;
using Seatwarden.Client.Network;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Borrowing;

/// <summary>Finds out whether a borrow was written off. Where the vendor allows none, a borrow never calls its server.</summary>
internal sealed class WriteOffs(ClientContext context, ServerFinder servers)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(10);

    /// <summary>Shows the ticket to its server, if that is in reach. An answer that comes late still counts.</summary>
    public async Task AskAsync(BorrowRecord record)
    {
        var lender = Certificate.Parse(Ticket.Read(record.Ticket, context.Options.Vendor).Certificate);
        if (Allowances.Parse(lender.Title).WriteOffsAYear > 0)
        {
            await ShowAsync(record).WaitAsync(Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>For a seat that runs on the borrow, which therefore cannot be among the returns for any other reason.</summary>
    public Func<bool> WatchOf(BorrowRecord record)
    {
        var lastLook = context.Time.Steady();
        return () =>
        {
            if (context.Time.Steady() - lastLook < LookInterval)
            {
                return false;
            }

            lastLook = context.Time.Steady();
            return context.Store.ReadOrEmpty().Returned.Any(returned => returned.Id == record.Id);
        };
    }

    private async Task ShowAsync(BorrowRecord record)
    {
        try
        {
            var session = servers.SessionFor([.. ServerAddress.ParseGroup(record.Servers)]);
            await session.ConnectAsync(CancellationToken.None).ConfigureAwait(false);
            await session.Borrows.ShowIfDueAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException)
        {
            // Away from the server, as a borrow is meant to be.
        }
    }
}
