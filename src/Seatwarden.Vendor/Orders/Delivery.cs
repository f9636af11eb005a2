using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Vendor.Orders;

/// <summary>One machine's present license.</summary>
internal sealed record Delivery(string License, LicenseOrigin Origin)
{
    public string WithOrigin => License + Origin.ToText();
}
