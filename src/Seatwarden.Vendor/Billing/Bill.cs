namespace Seatwarden.Vendor.Billing;

internal enum BillBy
{
    Feature,
    User,
    Project,
    Host,
}

internal sealed record Bill(BillBy By, List<BillLine> Lines, List<string> Notes);

/// <summary>One line of a bill. <c>Who</c> is the user, host or project, in a bill that goes by them.</summary>
internal sealed record BillLine(
    string Month,
    string Site,
    string Feature,
    string? Who,
    double SeatHours,
    long PeakSeats,
    double SeatHoursAboveSoftLimit,
    long Checkouts);

/// <summary>What a bill has one line for in each month.</summary>
internal sealed record Account(string Site, string Feature, string? Who);
