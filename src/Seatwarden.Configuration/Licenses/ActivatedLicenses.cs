using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Licenses;

/// <summary>The served licenses that came from one activation, as of their latest issue.</summary>
/// <param name="Origin">Where the licenses can be refreshed from.</param>
/// <param name="File">The license file; null if the licenses are inline in the configuration.</param>
/// <param name="Licenses">The licenses, of which there is at least one.</param>
/// <param name="Vendor">All of their vendor's keys that the server knows.</param>
internal sealed record ActivatedLicenses(LicenseOrigin Origin, string? File, Feature[] Licenses, VendorKey Vendor)
{
    private const int NoticeDays = 30;

    public string Place => File ?? Licenses[0].Location;

    /// <summary>
    /// The licenses that a refresh will extend, each with the day on which half of its period has passed. Their END draws no
    /// warning until then.
    /// </summary>
    public IEnumerable<(string UniqueId, DateOnly Until)> SelfRenewing =>
        Origin is { IsSubscription: true, CheckIn: var (days, end) } && end != Origin.OrderEnd
            ? Licenses.Where(license => license.End == end).Select(license => (license.UniqueId, end.AddDays(-days / 2)))
            : [];

    public bool IsFollowedBy(ActivatedLicenses other) => other.Origin.Token == Origin.Token && other.Origin.Issue > Origin.Issue;

    /// <summary>
    /// The warning that the subscription's order ends soon, or null. It stops once the licenses themselves end on that day, since
    /// they then draw an expiry notice.
    /// </summary>
    public string? NoticeOn(DateOnly today) =>
        Origin.OrderEnd is { } end && end > Origin.CheckIn?.End && end.DayNumber - today.DayNumber <= NoticeDays
            ? $"The subscription in {Place} ends on {end.Iso()}. Ask {Vendor.Name} to renew the order."
            : null;
}
