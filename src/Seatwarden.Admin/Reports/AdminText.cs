using System.Globalization;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Reports;

/// <summary>Formats the output of -accounts, -audit and -report -by as text.</summary>
internal static class AdminText
{
    public static string Format(AccountList list) => list.Accounts.Length == 0
        ? "There are no accounts. Add one with -addaccount.\n"
        : Table(
            ["Account", "Role", "Added"],
            list.Accounts.Select(account => (string[])[account.Name, account.Role, account.Created.ToMinute()]));

    public static string Format(AuditReport report) => report.Entries.Count == 0
        ? "The audit trail has nothing for that period.\n"
        : string.Concat(report.Entries.Select(entry => Lines(LinesOf(entry))));

    public static string Format(ChargeReport report)
    {
        var by = char.ToUpperInvariant(report.By[0]) + report.By[1..];
        var amount = $"Amount {report.Currency}".TrimEnd();
        var head = Lines([$"From {report.From.ToMinute()} to {report.To.ToMinute()}, UTC.", .. report.Notes, ""]);
        var all = new ChargeTotal(
            "(all)",
            report.Totals.Sum(total => total.SeatHours),
            report.Totals.Any(total => total.Amount is not null) ? report.Totals.Sum(total => total.Amount) : null);
        return report.Lines.Length == 0 ? head + "Nothing was used in that period.\n" : head
            + Table([by, "Vendor", "Feature", "Seat hours", "Share", "Checkouts", amount], report.Lines.Select(CellsOf))
            + "\n"
            + Table(
                [$"{by} in all", "Seat hours", amount],
                report.Totals.Append(all).Select(total => (string[])[total.Name, Hours(total.SeatHours), Money(total.Amount)]));
    }

    private static string[] CellsOf(ChargeLine line) =>
    [
        line.Name, line.Vendor, line.Feature, Hours(line.SeatHours), line.Share.ToString("0.0%", CultureInfo.InvariantCulture),
        $"{line.Checkouts}", Money(line.Amount),
    ];

    private static string[] LinesOf(AuditEntry entry)
    {
        var who = entry.Role.Length > 0 ? $"{entry.Who} ({entry.Role})" : entry.Who;
        var client = entry.Client.Length > 0 ? $" ({entry.Client})" : "";
        var member = entry.Server > 0 ? $" at HAL server {entry.Server}" : "";
        var what = $"{entry.Action} {entry.Subject}".TrimEnd();
        return
        [
            $"{entry.Time.ToSecond()} {who} from {entry.Address}{client}{member}: {what}",
            $"    {(entry.Ok ? "OK" : "FAILED")}: {entry.Result}",
            .. entry.Changes.Select(change => $"    {change}"),
        ];
    }

    private static string Hours(double hours) => hours.ToString("0.000", CultureInfo.InvariantCulture);

    private static string Money(decimal? amount) => amount?.ToString("0.00", CultureInfo.InvariantCulture) ?? "";

    private static string Lines(IEnumerable<string> lines) => string.Concat(lines.Select(line => UserText.OneLine(line) + "\n"));

    private static string Table(string[] header, IEnumerable<string[]> rows) =>
        TextTable.Format(rows.Prepend(header).Select(row => Array.ConvertAll(row, UserText.OneLine)));
}
