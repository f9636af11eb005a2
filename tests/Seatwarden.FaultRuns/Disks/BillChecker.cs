using System.Globalization;
using System.Text.RegularExpressions;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.FaultRuns;

/// <summary>Holds a bill against what the clients were told. Only a note whose times fit excuses a difference.</summary>
internal static class BillChecker
{
    // Rows have whole seconds, and lines ten thousandths of an hour.
    private static readonly TimeSpan Rounding = TimeSpan.FromSeconds(2);

    /// <summary>How far beyond its last time a note excuses a difference.</summary>
    public static TimeSpan LongestReachOfNote => 2 * Rounding;

    /// <param name="files">The usage databases.</param>
    /// <param name="uses">All that was asked for.</param>
    /// <param name="faults">How many there were. Each can keep every worker's check-in from the server once.</param>
    /// <returns>How many uses were checked without an excuse.</returns>
    public static int Check(IEnumerable<string> files, IReadOnlyCollection<Use> uses, int faults)
    {
        var bill = BillOf(files, BillBy.Project);
        var notes = string.Join('\n', bill.Notes);
        var doubtful = bill.Notes.SelectMany(DoubtfulSpanIn).ToList();
        var lines = bill.Lines.ToLookup(line => line.Who);
        var totalHours = BillOf(files, BillBy.Feature).Lines.Sum(line => line.SeatHours);
        Assert.Equal(totalHours, bill.Lines.Sum(line => line.SeatHours), tolerance: 0.0001 * bill.Lines.Count);
        string[] knownNames = [.. uses.Select(use => use.Name), .. doubtful.Select(_ => "(not recorded)")];
        Assert.Empty(lines.Select(named => named.Key).Except(knownNames));

        var certain = uses.Where(use => !doubtful.Exists(span => span.From <= use.GivenUp && use.Asked <= span.To)).ToList();
        var overlong = 0;
        foreach (var use in certain)
        {
            var checkouts = lines[use.Name].Sum(line => line.Checkouts);
            var billed = TimeSpan.FromHours(lines[use.Name].Sum(line => line.SeatHours));
            var believed = use.GivenUp - use.Granted ?? TimeSpan.Zero;
            var isRight = checkouts == (use.Granted is null ? 0 : 1) && billed >= believed - Rounding;
            Assert.True(isRight, $"{use} has {checkouts} checkout(s) and {billed} on the bill.\n{notes}");
            if (billed > believed + (2 * Rounding))
            {
                overlong++;
            }
        }

        // Such a seat really is out until its lease ends, and each restart or failover gives it a whole one.
        Assert.InRange(overlong, 0, Workload.Workers * faults);
        return certain.Count(use => use.Granted is not null);
    }

    private static Bill BillOf(IEnumerable<string> files, BillBy by) =>
        new Biller(by, null, null).Run(files, TestVendor.Acme.Public);

    private static IEnumerable<(DateTimeOffset From, DateTimeOffset To)> DoubtfulSpanIn(string note)
    {
        var isRestore = note.Contains("was restored");
        if (!isRestore && !note.StartsWith("Gap", StringComparison.Ordinal))
        {
            yield break;
        }

        var times = Regex.Matches(note, @"([\d-]+ [\d:]+) UTC")
            .Select(match => DateTimeOffset.Parse(match.Groups[1].Value + "Z", CultureInfo.InvariantCulture))
            .ToList();
        var from = times.Count > 1 ? times[0] - Rounding : DateTimeOffset.MinValue;
        yield return (from, times[^1] + Rounding + (isRestore ? Rounding : TimeSpan.Zero));
    }
}
