using Seatwarden.Client.LocalLicenses;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Subscribing;

/// <summary>Refreshes all activated licenses at once, because the application asks for it.</summary>
internal static class Refreshing
{
    /// <returns>Whether any license has changed.</returns>
    public static async Task<bool> RunAsync(
        ClientContext context,
        Subscriptions subscriptions,
        DocumentSource[] sources,
        CancellationToken cancellation)
    {
        var documents = sources.SelectMany(source => source.Present()).Select(found => found.Document).ToList();
        documents.ForEach(document => subscriptions.Watch(document, mayRefresh: false));
        var tokens = documents.SelectMany(document => document.Origins).Select(origin => origin.Token).ToHashSet();
        var all = subscriptions.All().FindAll(known => known.CanRefresh && tokens.Contains(known.Origin.Token));
        if (all.Count == 0)
        {
            // Hosted seats are always as their order is.
            return context.HostedServers() is []
                ? throw LicensingException.OfService(FailureReason.NotActivated, "There is no activated license to refresh.")
                : false;
        }

        var before = all.ConvertAll(known => known.Origin.Issue);
        var tries = all.Select(known => subscriptions.RefreshNowAsync(known, cancellation));
        var errors = await Task.WhenAll(tries).ConfigureAwait(false);

        // An old key that is refused for good must not fail every call. Its own state shows the refusal.
        return errors.All(error => error is not null) && errors is [{ } first, ..]
            ? throw new LicensingException(first)
            : !all.Select(known => known.Origin.Issue).SequenceEqual(before);
    }
}
