using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Licenses;

/// <summary>The served licenses that came from one activation, as of their latest issue.</summary>
/// <param name="Origin">Where they can be fetched anew.</param>
/// <param name="File">Null if they stand in the configuration.</param>
/// <param name="Licenses">At least one.</param>
/// <param name="Vendor">All of their vendor's keys that the server knows.</param>
internal sealed record ActivatedLicenses(LicenseOrigin Origin, string? File, Feature[] Licenses, VendorKey Vendor)
{
    private const int NoticeDays = 30;

    public string Place => File ?? Licenses[0].Location;

    /// <summary>A subscription's END is no news until half of its days are gone.</summary>
    public IEnumerable<(string UniqueId, DateOnly Until)> SelfRenewing =>
        Origin is { IsSubscription: true, CheckIn: var (days, end) } && end != Origin.OrderEnd
            ? Licenses.Where(license => license.End == end).Select(license => (license.UniqueId, end.AddDays(-days / 2)))
            : [];

    public bool IsFollowedBy(ActivatedLicenses other) => other.Origin.Token == Origin.Token && other.Origin.Issue > Origin.Issue;

    /// <summary>Until the licenses themselves end on that day, and announce it.</summary>
    public string? NoticeOn(DateOnly today) =>
        Origin.OrderEnd is { } end && end > Origin.CheckIn?.End && end.DayNumber - today.DayNumber <= NoticeDays
            ? $"The subscription in {Place} ends on {end.Iso()}. Ask {Vendor.Name} to renew the order."
            : null;
}
