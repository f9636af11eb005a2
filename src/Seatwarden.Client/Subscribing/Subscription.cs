using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client.Subscribing;

/// <summary>One subscription, as of its latest issue.</summary>
internal sealed class Subscription(LicenseOrigin origin, Feature[] licenses, string? file)
{
    public string? File => file;

    public LicenseOrigin Origin { get; set; } = origin;

    public Feature[] Licenses { get; set; } = licenses;

    /// <summary>The latest refresh. Its result is the error, or null if it succeeded.</summary>
    public Task<LicenseError?> Try { get; set; } = Task.FromResult<LicenseError?>(null);

    public IEnumerable<Feature> EndedLicenses(DateOnly today) => Licenses.Where(license => license.End < today);
}
