using System.Globalization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Reports;

/// <summary>Formats the output of -report as text.</summary>
internal static class DemandText
{
    private const int MostBands = 11;
    private const int MostUsers = 10;
    private const int BarWidth = 30;

    public static string Format(DemandReport report)
    {
        string[] names = report.HasNames ? [] : ["Users are named only with the password or a token."];
        string[] head = [$"From {report.From.ToMinute()} to {report.To.ToMinute()}.", .. report.Notes, .. names];
        return Lines(head) + string.Concat(report.Features.Select(OfFeature));
    }

    private static string Lines(params IEnumerable<string> lines) =>
        string.Concat(lines.Select(line => UserText.OneLine(line) + "\n"));

    private static string Number(double number, string format = "0.#") => number.ToString(format, CultureInfo.InvariantCulture);

    private static string Share(double part, double whole) => Number(whole > 0 ? part / whole : 0, "0.#%");

    private static string OfFeature(FeatureReport feature) =>
        Lines("", $"{feature.Name} ({feature.Vendor})", "")
        + Lines(Summary(feature.Use, feature.Requests))
        + Section("Time at each level of use", ["Seats", "Hours", "Share", ""], Levels(feature.Use))
        + Section("The week by hour: seats in use on average", ["", .. Enumerable.Range(0, 24).Select(Hour)], Week(feature.Use))
        + Section("Who uses the most", ["User", "Seat hours", "Checkouts"], MostUse(feature.Users))
        + Section("Who was refused, and who waited", ["User", "Refusals", "Waits", "In all"], MostRefused(feature.Users))
        + (feature.Replay is { } replay ? Lines(Replay(replay)) : "");

    private static string Hour(int hour) => Number(hour, "00");

    private static string Section(string title, string[] header, IEnumerable<string[]> rows) =>
        rows.Any() ? Lines("", title) + TextTable.Format(rows.Prepend(header)) : "";

    private static IEnumerable<string> Summary(UseReport use, RequestReport requests)
    {
        var capacity = use.Capacity switch
        {
            0 => "",
            Feature.Unlimited => " of unlimited",
            var seats => $" of {seats}",
        };
        var mean = Number(use.Hours > 0 ? use.SeatHours / use.Hours : 0);
        yield return $"Peak: {use.Peak}{capacity} seat(s), and {mean} on average over {Number(use.Hours)} recorded hour(s).";
        yield return $"All seats were taken for {Number(use.HoursFull)} hour(s), {Share(use.HoursFull, use.Hours)} of the time.";
        yield return $"Checkouts: {requests.Checkouts}, of which {requests.Waits.Count} waited{requests.Waits.InWords()}.";
        yield return $"Refused for lack of seats: {requests.Refusals}, of which {requests.RefusedAndLeft} left without one.";
        yield return $"Left the queue: {requests.LeftTheQueue}. Still in it: {requests.StillWaiting}. "
            + $"Refused for other reasons: {requests.OtherRefusals}.";
    }

    private static IEnumerable<string[]> Levels(UseReport use)
    {
        var width = (Math.Max(use.Peak, 1) + MostBands - 1) / MostBands;
        return
            from level in use.Levels
            group level.Hours by (level.Seats + width - 1) / width into band
            let first = Math.Max(0, ((band.Key - 1) * width) + 1)
            let last = Math.Min(band.Key * width, use.Peak)
            let hours = band.Sum()
            let bar = new string('#', (int)Math.Round(BarWidth * hours / Math.Max(use.Hours, hours + double.Epsilon)))
            select (string[])[first >= last ? $"{last}" : $"{first}-{last}", Number(hours), Share(hours, use.Hours), bar];
    }

    private static IEnumerable<string[]> Week(UseReport use) =>
        from day in use.Peak > 0 ? use.Week.Chunk(24).Zip(ReportCsv.Days) : []
        select (string[])[day.Second, .. day.First.Select(hour => hour.Peak == 0 ? "." : Number(hour.Mean, "0"))];

    private static IEnumerable<string[]> MostUse(UserReport[] users) => users
        .Where(user => user.SeatHours > 0 || user.Checkouts > 0)
        .Take(MostUsers)
        .Select(user => (string[])[user.Name, Number(user.SeatHours), $"{user.Checkouts}"]);

    private static IEnumerable<string[]> MostRefused(UserReport[] users) => users
        .Where(user => user.Refusals + user.Waits > 0)
        .OrderByDescending(user => (user.Refusals, user.WaitSeconds))
        .Take(MostUsers)
        .Select(user => (string[])[user.Name, $"{user.Refusals}", $"{user.Waits}", Durations.InWords(user.WaitSeconds)]);

    private static string[] Replay(ReplayReport replay) =>
    [
        "",
        replay.Summary,
        .. replay.Assumptions.Select(assumption => $"- {assumption}"),
    ];
}
