using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Client.Subscribing;

/// <summary>The local licenses of one activation, as of their latest issue. Its order need not be a subscription.</summary>
internal sealed class Subscription(LicenseOrigin origin, Feature[] licenses, string? file)
{
    /// <summary>
    /// A license with a fixed END is refreshed like a subscription of this many days. The first try then comes before the notice
    /// of its end, so that a customer who has renewed gets none.
    /// </summary>
    private const int FixedTermDays = 2 * LicenseStanding.NoticeDays;

    public string? File { get; set; } = file;

    public LicenseOrigin Origin { get; set; } = origin;

    public Feature[] Licenses { get; set; } = licenses;

    /// <summary>This process's latest refresh. Its result is the error, or null if it succeeded.</summary>
    public Task<LicenseError?> Try { get; set; } = Task.FromResult<LicenseError?>(null);

    /// <summary>Whether <see cref="Try"/> repeats one that an earlier process did not live to finish.</summary>
    public bool IsRepeat { get; set; }

    /// <summary>When this process last began or ended a refresh.</summary>
    public DateTimeOffset? TriedAt { get; set; }

    /// <summary>The latest refresh of any process, unless it succeeded.</summary>
    public RefreshRecord? Record { get; set; }

    public bool CanRefresh => Origin is { Format: LicenseOrigin.CurrentFormat, Url: not null };

    public IEnumerable<Feature> EndedLicenses(DateOnly today) => Licenses.Where(license => license.End < today);

    /// <summary>The origin with the dates that decide when a refresh in the background is due. Null if none ever is.</summary>
    public LicenseOrigin? ScheduleOn(DateOnly today) =>
        Origin.CheckIn is not null ? Origin
        : Licenses.Where(license => !(license.End < today)).Min(license => license.End) is { } end
            ? Origin with { CheckIn = (FixedTermDays, end) }
            : null;
}
