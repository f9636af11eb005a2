namespace Seatwarden.Vendor.Billing;

internal enum BillBy
{
    Feature,
    User,
    Project,
    Host,
}

/// <summary>The result of billing: its lines, and notes on where they may be inaccurate.</summary>
internal sealed record Bill(BillBy By, List<BillLine> Lines, List<string> Notes);

/// <summary>One line of a bill. <c>Who</c> is the user, host or project, and null in a bill by feature.</summary>
internal sealed record BillLine(
    string Month,
    string Site,
    string Feature,
    string? Who,
    double SeatHours,
    long PeakSeats,
    double SeatHoursAboveSoftLimit,
    long Checkouts);

/// <summary>The key that use is added up under. A bill has one line for each account and month.</summary>
internal sealed record Account(string Site, string Feature, string? Who);
