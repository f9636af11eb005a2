using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Vendor.Activating;

/// <summary>One machine's present license.</summary>
internal sealed record Delivery(string HostIds, string License, LicenseOrigin Origin)
{
    public string WithOrigin => License + Origin.ToText();
}
