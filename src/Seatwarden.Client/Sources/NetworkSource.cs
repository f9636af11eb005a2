using Seatwarden.Client.Borrowing;
using Seatwarden.Client.Context;
using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sources;

internal sealed class NetworkSource(ClientContext context, ServerFinder servers, Borrower borrowing, BorrowedSource borrowed, GraceSource grace) : ILicenseSource
{
    public async ValueTask<Seat?> TryAsync(Search search)
    {
        if (context.Settings.BorrowHours is { } hours && !search.DryRun)
        {
            return await borrowing.BorrowAsync(search, hours).ConfigureAwait(false) is null ? null : await borrowed.TryAsync(search).ConfigureAwait(false);
        }

        var addresses = await servers.AddressesAsync(search).ConfigureAwait(false);
        var queue = !search.DryRun && (search.Options.Queue ?? context.Settings.Queue);
        List<ServerSession> full = [];
        await foreach (var session in servers.ConnectInOrderAsync(addresses, search).ConfigureAwait(false))
        {
            // With several servers, a free seat on any of them beats a wait at the first.
            var mode = search.DryRun ? CheckoutMode.Probe : queue && addresses.Count == 1 ? CheckoutMode.Queue : CheckoutMode.Now;
            if (await AskAsync(session, search, mode).ConfigureAwait(false) is { } seat)
            {
                return seat;
            }

            if (queue && mode == CheckoutMode.Now && search.Reports[^1].Error?.Code == ReturnCode.NotEnoughLicenses)
            {
                full.Add(session);
            }
        }

        foreach (var session in full)
        {
            if (await AskAsync(session, search, CheckoutMode.Queue).ConfigureAwait(false) is { } seat)
            {
                return seat;
            }
        }

        return null;
    }

    private async Task<Seat?> AskAsync(ServerSession session, Search search, CheckoutMode mode)
    {
        try
        {
            return await session.Licenses.AskAsync(search, async wanted =>
            {
                if (mode != CheckoutMode.Probe)
                {
                    return await TakeAsync(session, search, wanted, mode).ConfigureAwait(false);
                }

                await session.AskAsync<Message.Done>(new Message.Checkout(wanted, mode), search.Cancellation).ConfigureAwait(false);
                search.ServerAnswered = true;
                return search.Offer(LicenseSource.Network, session.Place, () => throw new InvalidOperationException());
            }).ConfigureAwait(false);
        }
        catch (LicensingException e) when (e.Code != ReturnCode.QueueTimeout)
        {
            if (e.Code == ReturnCode.NetworkDeny && !search.DryRun)
            {
                grace.Revoke(search.Wanted.Feature);
            }

            return ServerFinder.Note(search, session, e.Error);
        }
    }

    private async Task<Seat?> TakeAsync(ServerSession session, Search search, WantedSeats wanted, CheckoutMode mode)
    {
        var claim = new NetworkCheckout(context, grace, wanted, mode, search.Options.OnQueued);
        var seat = await session.CheckoutAsync(claim, search.Options.QueueTimeout, search.Cancellation).ConfigureAwait(false);
        grace.Keep(wanted, claim.GraceTicket);
        return seat;
    }
}
