using Seatwarden.Client.Context;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Sources;

/// <summary>Waits for borrowed seats that other jobs on this machine are using, when no server has any free.</summary>
internal sealed class BorrowQueueSource(ClientContext context, BorrowedSource borrowed) : ILicenseSource
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    public async ValueTask<Seat?> TryAsync(Search search)
    {
        if (!search.BorrowIsBusy || search.DryRun || !(search.Options.Queue ?? context.Settings.Queue))
        {
            return null;
        }

        context.Seats.Call(() => search.Options.OnQueued?.Invoke(1));
        var giveUp = context.Time.Steady() + search.Options.QueueTimeout;
        var reports = search.Reports.Count;
        while (search.BorrowIsBusy)
        {
            if (context.Time.Steady() >= giveUp)
            {
                var seconds = (long)search.Options.QueueTimeout.GetValueOrDefault().TotalSeconds;
                throw new LicensingException(ReturnCode.QueueTimeout, $"No borrowed seat became free within {seconds} s.");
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
