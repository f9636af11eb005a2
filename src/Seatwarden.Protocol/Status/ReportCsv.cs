using System.Globalization;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Status;

/// <summary>The reports as CSV, for lmxendutil and for the dashboard's downloads.</summary>
internal static class ReportCsv
{
    public static readonly string[] Days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

    public static string Format(ChargeReport report) => CsvTable.Format(
    [
        [report.By, "vendor", "feature", "seat_hours", "share", "checkouts", "price", "amount", "currency"],
        .. report.Lines.Select(line => (string[])
        [
            UserText.OneLine(line.Name), line.Vendor, line.Feature, Number(line.SeatHours), Number(line.Share),
            Number(line.Checkouts), Money(line.Price), Money(line.Amount), line.Amount is null ? "" : report.Currency,
        ]),
    ]);

    public static string Format(AuditReport report) => CsvTable.Format(
    [
        ["time", "server", "who", "role", "address", "client", "action", "subject", "ok", "result", "changes"],
        .. report.Entries.Select(entry => Array.ConvertAll(
            [
                entry.Time.ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture), Number(entry.Server), entry.Who,
                entry.Role, entry.Address, entry.Client, entry.Action, entry.Subject, entry.Ok ? "true" : "false", entry.Result,
                string.Join(" | ", entry.Changes),
            ],
            UserText.OneLine)),
    ]);

    /// <summary>Each line has one number, which suits a pivot table.</summary>
    public static string Format(DemandReport report)
    {
        var rows =
            from feature in report.Features
            from row in RowsOf(feature)
            from figure in row.Figures
            let value = figure.Value.ToString("0.####", CultureInfo.InvariantCulture)
            select (string[])[feature.Vendor, feature.Name, row.Table, UserText.OneLine(row.Item), figure.Name, value];
        return CsvTable.Format(rows.Prepend(["vendor", "feature", "table", "item", "measure", "value"]));
    }

    private static string Number(double number) => number.ToString("0.######", CultureInfo.InvariantCulture);

    private static string Money(decimal? amount) => amount?.ToString("0.00######", CultureInfo.InvariantCulture) ?? "";

    private static IEnumerable<Row> RowsOf(FeatureReport feature)
    {
        var (use, requests) = (feature.Use, feature.Requests);
        yield return new("use", "", ("capacity", use.Capacity), ("peak", use.Peak), ("seat_hours", use.SeatHours));
        yield return new("use", "", ("hours", use.Hours), ("hours_full", use.HoursFull));
        yield return new("requests", "", [("checkouts", requests.Checkouts), .. Of(requests.Waits)]);
        yield return new("requests", "", ("refusals", requests.Refusals), ("refused_and_left", requests.RefusedAndLeft));
        yield return new("requests", "", ("left_the_queue", requests.LeftTheQueue), ("still_waiting", requests.StillWaiting));
        yield return new("requests", "", ("other_refusals", requests.OtherRefusals));
        foreach (var level in use.Levels)
        {
            yield return new("level", $"{level.Seats}", ("hours", level.Hours));
        }

        foreach (var (index, hour) in use.Week.Index())
        {
            yield return new("week", $"{Days[index / 24]} {index % 24:00}", ("mean", hour.Mean), ("peak", hour.Peak));
        }

        foreach (var user in feature.Users)
        {
            yield return new("user", user.Name, ("checkouts", user.Checkouts), ("seat_hours", user.SeatHours));
            yield return new("user", user.Name, ("refusals", user.Refusals), ("waits", user.Waits));
            yield return new("user", user.Name, ("wait_seconds", user.WaitSeconds));
        }

        if (feature.Replay is { } replay)
        {
            yield return new("replay", $"{replay.Seats}", ("requests", replay.Requests), ("never_served", replay.NeverServed));
            yield return new("replay", $"{replay.Seats}", Of(replay.Waits));
        }
    }

    private static (string, double)[] Of(WaitReport waits) =>
    [
        ("waits", waits.Count),
        ("mean_wait_seconds", waits.MeanSeconds),
        ("median_wait_seconds", waits.MedianSeconds),
        ("p95_wait_seconds", waits.P95Seconds),
        ("longest_wait_seconds", waits.LongestSeconds),
    ];

    private sealed record Row(string Table, string Item, params (string Name, double Value)[] Figures);
}
