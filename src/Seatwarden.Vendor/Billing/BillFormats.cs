using System.Globalization;
using System.Text.Json;
using Seatwarden.Vendor.Formatting;

namespace Seatwarden.Vendor.Billing;

internal static class BillFormats
{
    private static readonly JsonSerializerOptions JsonOptions = new() { WriteIndented = true, PropertyNamingPolicy = JsonNamingPolicy.CamelCase };

    public static string Table(Bill bill) => TextTable.Format(Rows(bill));

    public static string Csv(Bill bill) => string.Concat(Rows(bill).Select(row => string.Join(',', row.Select(CsvField)) + "\r\n"));

    public static string Json(Bill bill) => JsonSerializer.Serialize(new { format = 1, by = bill.By.ToString().ToLowerInvariant(), bill.Lines, bill.Notes }, JsonOptions) + "\n";

    private static IEnumerable<string[]> Rows(Bill bill)
    {
        string?[] header = ["month", "site", "feature", bill.By == BillBy.Feature ? null : bill.By.ToString().ToLowerInvariant(), "seat_hours", "peak_seats", "seat_hours_above_soft_limit", "checkouts"];
        return bill.Lines.Select(line => new[] { line.Month, line.Site, line.Feature, line.Who, Hours(line.SeatHours), $"{line.PeakSeats}", Hours(line.SeatHoursAboveSoftLimit), $"{line.Checkouts}" })
            .Prepend(header).Select(row => row.OfType<string>().ToArray());
    }

    private static string Hours(double hours) => hours.ToString("0.0000", CultureInfo.InvariantCulture);

    // A spreadsheet would run a cell that starts like a formula.
    private static string CsvField(string text)
    {
        text = text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? "'" + text : text;
        return text.Any(",;\"\r\n\t".Contains) ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
