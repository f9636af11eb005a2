using Seatwarden.Configuration.Licenses;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Protocol.Activating;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Reloading;

/// <summary>Fetches the next issue of each subscription from its vendor, and has it served.</summary>
internal sealed class SubscriptionWatch(
    LedgerLoop loop,
    Reloader reloader,
    SetupWarnings warnings,
    ServerLog log,
    TimeProvider time) : IDisposable
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource _stopped = new();
    private readonly SubscriptionRefresher _refresher = new(LicenseFiles.CopiesOf(loop.Setup.Config), time)
    {
        FollowsSuccession = true,
    };
    private readonly Dictionary<(string Token, int Issue), string> _failures = [];

    public async Task LookAsync()
    {
        var subscriptions = loop.Setup.Subscriptions.ToList();
        foreach (var subscription in subscriptions)
        {
            if (_refresher.TakeTurn(subscription.Origin))
            {
                Note(subscription, await RefreshAsync(subscription));
            }
        }

        warnings.FailedRefreshes = [.. subscriptions.Select(one => _failures.GetValueOrDefault(KeyOf(one))).OfType<string>()];
    }

    public void Dispose() => _stopped.Cancel();

    private static (string, int) KeyOf(ActivatedLicenses subscription) => (subscription.Origin.Token, subscription.Origin.Issue);

    /// <returns>Why the refresh failed, or null.</returns>
    private async Task<string?> RefreshAsync(ActivatedLicenses subscription)
    {
        try
        {
            var renewed = await _refresher.RunAsync(subscription.Origin, subscription.File, subscription.Vendor, _stopped.Token);
            var warning = renewed is null ? null : await reloader.TakeUpAddedLicensesAsync();
            var isTakenUp = renewed is null || loop.Setup.Activated.Any(subscription.IsFollowedBy);
            return isTakenUp ? null : warning ?? "The new license cannot be written, in its place or in the state directory.";
        }
        catch (LicensingException e)
        {
            return e.Error.Message;
        }
    }

    private void Note(ActivatedLicenses subscription, string? failure)
    {
        if (failure is null)
        {
            _failures.Remove(KeyOf(subscription));
            return;
        }

        var warning = $"The subscription in {subscription.Place} could not be renewed, and lasts until "
            + $"{subscription.Origin.CheckIn?.End.Iso()}. {failure}";
        if (_failures.GetValueOrDefault(KeyOf(subscription)) != warning)
        {
            log.WarnLines(warning);
        }

        _failures[KeyOf(subscription)] = warning;
    }
}
