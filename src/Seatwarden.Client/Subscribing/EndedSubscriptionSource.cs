using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Subscribing;

/// <summary>
/// Refreshes an activated license that has ended, since its order may have been renewed, and then tries the local licenses again.
/// It comes after the files and servers, so that nobody who has another license waits for the vendor's service.
/// </summary>
internal sealed class EndedSubscriptionSource(ClientContext context, Subscriptions subscriptions, ILicenseSource[] documents)
    : ILicenseSource
{
    public async ValueTask<Seat?> TryAsync(Search search)
    {
        if (search.DryRun || !search.Reports.Exists(report => report.Error?.Code == ReturnCode.TooLateDate))
        {
            return null;
        }

        var today = context.Now.Day();
        var known = subscriptions.All().FindAll(one => one.CanRefresh);
        var ended = known.FindAll(one => one.EndedLicenses(today).Any(license => search.Wants(license.Name)));
        var tries = ended.Select(one => subscriptions.WithinLimitAsync(subscriptions.Hasten(one), search.Cancellation));
        var failures = await Task.WhenAll(tries).ConfigureAwait(false);
        for (var index = 0; index < ended.Count; index++)
        {
            if (failures[index] is { } failure)
            {
                Explain(search, ended[index], failure);
            }
        }

        // Try again even if no subscription has ended, since a refresh may have finished just after the first try.
        var unreported = search.Branch(onQueued: _ => { }, search.Cancellation);
        return known.Count == 0 ? null : await new SourceChain(documents).TryAsync(unreported).ConfigureAwait(false);
    }

    private void Explain(Search search, Subscription ended, LicenseError failure)
    {
        foreach (var license in ended.EndedLicenses(context.Now.Day()).Where(license => search.Wants(license.Name)))
        {
            var what = ended.Origin.CheckIn is null ? "license for" : "subscription to";
            var message = $"The {what} {license.Name} ended on {license.End?.Iso()}, and could not be renewed. {failure.Message}";
            search.Reword(license.Location, new(ReturnCode.TooLateDate, message) { Reason = failure.Reason });
        }
    }
}
