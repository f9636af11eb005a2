using System.Globalization;
using System.Text.Json;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Billing;

/// <summary>Formats a bill as a text table, CSV or JSON.</summary>
internal static class BillFormats
{
    private static readonly JsonSerializerOptions JsonOptions = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
    };

    public static string Table(Bill bill) => TextTable.Format(Rows(bill));

    public static string Csv(Bill bill) => CsvTable.Format(Rows(bill));

    public static string Json(Bill bill) =>
        JsonSerializer.Serialize(new { format = 1, by = NameOf(bill.By), bill.Lines, bill.Notes }, JsonOptions) + "\n";

    private static string NameOf(BillBy by) => by.ToString().ToLowerInvariant();

    private static IEnumerable<string[]> Rows(Bill bill)
    {
        string[] who = bill.By == BillBy.Feature ? [] : [NameOf(bill.By)];
        string[] header =
        [
            "month",
            "site",
            "feature",
            .. who,
            "seat_hours",
            "peak_seats",
            "seat_hours_above_soft_limit",
            "checkouts",
        ];
        return bill.Lines.Select(Cells).Prepend(header);
    }

    private static string[] Cells(BillLine line)
    {
        string[] who = line.Who is null ? [] : [line.Who];
        return
        [
            line.Month,
            line.Site,
            line.Feature,
            .. who,
            Hours(line.SeatHours),
            $"{line.PeakSeats}",
            Hours(line.SeatHoursAboveSoftLimit),
            $"{line.Checkouts}",
        ];
    }

    private static string Hours(double hours) => hours.ToString("0.0000", CultureInfo.InvariantCulture);
}
