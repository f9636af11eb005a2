using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>Decides when a subscription is refreshed, and refreshes it. Applications and servers both use it.</summary>
internal sealed class SubscriptionRefresher(RefreshedCopies copies, TimeProvider time)
{
    private const double FirstPauseSeconds = 5;
    private const double LongestPauseSeconds = 3600;

    private readonly Dictionary<string, (DateTimeOffset At, double PauseSeconds)> _tries = [];

    public IWebProxy? Proxy { get; init; }

    /// <inheritdoc cref="ServiceRequest.FollowsSuccession"/>
    public bool FollowsSuccession { get; init; }

    /// <summary>
    /// A refresh is due 15% to 35% into the license's days, which leaves more than half for an outage of the service. The jitter
    /// comes from the token, so all members of a HAL group get the same time. It is never due within the first day, when the
    /// service has nothing new.
    /// </summary>
    public static bool IsDue(LicenseOrigin origin, DateTimeOffset now)
    {
        if (!origin.IsSubscription || origin.CheckIn is not var (days, end))
        {
            return false;
        }

        var jitter = Hashes.Sha256($"{origin.Token} {origin.Issue}")[0] / 255.0;
        var issued = end.DayNumber - days;
        var age = (now.UtcDateTime - DateTime.MinValue).TotalDays - issued;
        return age >= Math.Max(1 + (0.05 * jitter), days * (0.15 + (0.2 * jitter)));
    }

    /// <summary>Whether to refresh now. A true result counts as a try, and lengthens the pause before the next.</summary>
    public bool TakeTurn(LicenseOrigin origin)
    {
        var now = time.GetUtcNow();

        // Once the license has ended, a recent answer from the service is no reason to wait.
        var hasEnded = origin.CheckIn?.End < time.GetLocalNow().Day();
        var longestPause = hasEnded ? LongestPauseSeconds : LongestPauseBeforeEnd(origin);
        var restAfterAnswer = TimeSpan.FromSeconds(longestPause);
        if (!hasEnded && (!IsDue(origin, now) || (now - copies.LastAnswer(origin)).Duration() < restAfterAnswer))
        {
            return false;
        }

        lock (_tries)
        {
            _tries.TryGetValue(origin.Token, out var last);
            if ((now - last.At).Duration().TotalSeconds < last.PauseSeconds)
            {
                return false;
            }

            var pause = Math.Clamp(last.PauseSeconds * 2, FirstPauseSeconds, Math.Min(longestPause, LongestPauseSeconds));
            _tries[origin.Token] = (now, pause * (1 - (Random.Shared.NextDouble() / 4)));
            return true;
        }
    }

    /// <param name="origin">The subscription.</param>
    /// <param name="file">The license's file, which is rewritten if possible.</param>
    /// <param name="vendor">The key that must have signed the answer.</param>
    /// <param name="cancellation">Ends the wait.</param>
    /// <returns>The new license, or null if the service has no later issue.</returns>
    /// <exception cref="LicensingException">The service refused, or could not be reached.</exception>
    public async Task<LicenseDocument?> RunAsync(
        LicenseOrigin origin,
        string? file,
        VendorKey vendor,
        CancellationToken cancellation)
    {
        var request = ServiceRequest.ToRefresh(origin) with
        {
            Vendor = vendor,
            Proxy = Proxy,
            FollowsSuccession = FollowsSuccession,
            OnRetryAfter = wait => PutOff(origin, wait),
        };
        var license = await ActivationCall.FetchAsync(ActivationXml.Refresh, request, cancellation).ConfigureAwait(false);
        var present = LicenseDocument.Parse(license, file ?? "the renewed license");
        copies.Keep(origin, license, time.GetUtcNow());
        if (present.Origins is not [var later] || later.Issue <= origin.Issue)
        {
            return null;
        }

        lock (_tries)
        {
            _tries.Remove(origin.Token);
        }

        TryReplace(file, origin, license);
        return present;
    }

    private void PutOff(LicenseOrigin origin, TimeSpan wait)
    {
        lock (_tries)
        {
            var pause = Math.Max(_tries.GetValueOrDefault(origin.Token).PauseSeconds, wait.TotalSeconds);
            _tries[origin.Token] = (time.GetUtcNow(), Math.Min(pause, TimeSpan.FromDays(1).TotalSeconds));
        }
    }

    /// <summary>The pause shrinks towards the license's end, since an order is often renewed on its last day.</summary>
    private double LongestPauseBeforeEnd(LicenseOrigin origin)
    {
        var (days, end) = origin.CheckIn.GetValueOrDefault();
        var daysLeft = end.DayNumber + 1 - (time.GetLocalNow().DateTime - DateTime.MinValue).TotalDays;
        return Math.Max(FirstPauseSeconds, TimeSpan.FromDays(Math.Min(days / 16.0, daysLeft / 4)).TotalSeconds);
    }

    private static void TryReplace(string? file, LicenseOrigin origin, string license)
    {
        try
        {
            if (file is not null && LicenseDocument.Load(file) is { Origins: [var own] } && own.Token == origin.Token)
            {
                ActivatedFile.Replace(file, license);
            }
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // The copy in RefreshedCopies is used instead of the file.
        }
    }
}
