using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// Queues a job while other jobs on this machine use all the borrowed seats. It waits both for a borrowed seat and at the server,
/// and takes whichever comes first.
/// </summary>
internal sealed class BorrowQueueSource(ClientContext context, BorrowedSource borrowed, NetworkSource network) : ILicenseSource
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    public async ValueTask<Seat?> TryAsync(Search search)
    {
        if (!search.BorrowIsBusy || search.DryRun || !(search.Options.Queue ?? context.Settings.Queue))
        {
            return null;
        }

        context.Seats.Call(() => search.Options.OnQueued?.Invoke(1));
        using var leave = CancellationTokenSource.CreateLinkedTokenSource(search.Cancellation);
        var searchAtServer = new Search(
            search.Wanted.Feature, search.Options with { OnQueued = null }, dryRun: false, leave.Token);
        var atServer = network.CheckoutAsync(searchAtServer).AsTask();
        Seat? seat = null;
        try
        {
            seat = await AwaitBorrowedSeatAsync(search, atServer).ConfigureAwait(false) ?? await atServer.ConfigureAwait(false);
            return seat;
        }
        finally
        {
            await leave.CancelAsync().ConfigureAwait(false);
            await ((Task)atServer).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (GrantOf(atServer) is { } granted && granted != seat)
            {
                await granted.DisposeAsync().ConfigureAwait(false);
            }
        }
    }

    private static Seat? GrantOf(Task<Seat?> atServer) => atServer.IsCompletedSuccessfully ? atServer.Result : null;

    /// <returns>A borrowed seat, or null once the server has granted a seat or the borrow is gone.</returns>
    private async Task<Seat?> AwaitBorrowedSeatAsync(Search search, Task<Seat?> atServer)
    {
        var giveUp = context.Time.Monotonic() + search.Options.QueueTimeout;
        var reports = search.Reports.Count;
        while (search.BorrowIsBusy && GrantOf(atServer) is null)
        {
            if (context.Time.Monotonic() >= giveUp)
            {
                var seconds = (long)search.Options.QueueTimeout.GetValueOrDefault().TotalSeconds;
                throw new LicensingException(ReturnCode.QueueTimeout, $"No seat became free within {seconds} s.");
            }

            await Task.Delay(Interval, search.Cancellation).ConfigureAwait(false);
            DisposedClient.ThrowIf(context.Seats.IsClosed);
            search.Reports.RemoveRange(reports, search.Reports.Count - reports);
            if (await borrowed.TryAsync(search).ConfigureAwait(false) is { } seat)
            {
                return seat;
            }
        }

        return null;
    }
}
