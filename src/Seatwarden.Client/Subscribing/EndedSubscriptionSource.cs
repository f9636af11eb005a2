using Seatwarden.Client.LocalLicenses;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Subscribing;

/// <summary>
/// Waits for the refresh of a subscription that has ended, and then tries the local licenses again. It comes after the files and
/// servers, and is the only place where a checkout waits for the vendor's service.
/// </summary>
internal sealed class EndedSubscriptionSource(ClientContext context, Subscriptions subscriptions, DocumentSource[] documents)
    : ILicenseSource
{
    private static readonly TimeSpan ShortestTimeout = TimeSpan.FromSeconds(10);

    public async ValueTask<Seat?> TryAsync(Search search)
    {
        if (search.DryRun || !search.Reports.Exists(report => report.Error?.Code == ReturnCode.TooLateDate))
        {
            return null;
        }

        foreach (var ended in subscriptions.EndedFor(search.Wanted.Feature))
        {
            if (await FailureOfAsync(ended, search.Cancellation).ConfigureAwait(false) is { } failure)
            {
                Explain(search, ended, failure);
            }
        }

        // Try again even if no subscription has ended, since a refresh may have finished just after the first try.
        foreach (var source in subscriptions.IsEmpty ? [] : documents)
        {
            if (await source.TryAsync(search.Branch(onQueued: _ => { }, search.Cancellation)).ConfigureAwait(false) is { } seat)
            {
                return seat;
            }
        }

        return null;
    }

    private void Explain(Search search, Subscription ended, string failure)
    {
        foreach (var license in ended.EndedLicenses(context.Now.Day()).Where(license => search.Wants(license.Name)))
        {
            var message = $"The subscription to {license.Name} ended on {license.End?.Iso()}, and could not be renewed.";
            search.Reports.RemoveAll(report => report.Place == license.Location);
            search.Pass(LicenseSource.Local, license.Location, new(ReturnCode.TooLateDate, $"{message} {failure}"));
        }
    }

    private async Task<string?> FailureOfAsync(Subscription ended, CancellationToken cancellation)
    {
        var timeout = MonotonicTime.Max(context.Settings.ConnectionTimeout, ShortestTimeout);
        try
        {
            return (await ended.Try.WaitAsync(timeout, cancellation).ConfigureAwait(false))?.Message;
        }
        catch (TimeoutException)
        {
            return $"The vendor's service did not answer within {(int)timeout.TotalSeconds} s.";
        }
    }
}
