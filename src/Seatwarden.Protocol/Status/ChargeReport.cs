using System.Text.Json.Serialization;

namespace Seatwarden.Protocol.Status;

// Scripts read these names in -report -by -json and /api/v1/charges: add to them, and change none.

/// <param name="From">The start of the period. Its days are UTC's, as on a vendor's bill.</param>
/// <param name="To">The end of the period, or the present time if that is earlier.</param>
/// <param name="By">"user", "group" or "project".</param>
/// <param name="Currency">The CURRENCY of the configuration.</param>
/// <param name="Lines">One for each name and feature.</param>
/// <param name="Totals">One for each name, across features and vendors.</param>
/// <param name="Notes">What the figures may lack.</param>
internal sealed record ChargeReport(
    DateTimeOffset From,
    DateTimeOffset To,
    string By,
    string Currency,
    ChargeLine[] Lines,
    ChargeTotal[] Totals,
    string[] Notes)
{
    [JsonPropertyOrder(-1)]
    public int Format { get; } = 1;
}

/// <summary>
/// One name's use of one feature. <c>Share</c> is its part of the feature's seat-hours, from 0 to 1. <c>Price</c> is that of a
/// seat-hour, and is null like <c>Amount</c> if the feature has none.
/// </summary>
internal sealed record ChargeLine(
    string Name,
    string Vendor,
    string Feature,
    double SeatHours,
    double Share,
    long Checkouts,
    decimal? Price,
    decimal? Amount);

internal sealed record ChargeTotal(string Name, double SeatHours, decimal? Amount);
