using System.Globalization;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Reports;

/// <summary>Formats the output of -report -csv. Each line has one number, which suits a pivot table.</summary>
internal static class DemandCsv
{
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
            yield return new("week", $"{DemandText.Days[index / 24]} {index % 24:00}", ("mean", hour.Mean), ("peak", hour.Peak));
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
