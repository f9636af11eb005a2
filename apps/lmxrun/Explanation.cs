using Seatwarden.Client;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun;

/// <summary>Prints the output of --explain: what each license source offers, and which one would serve.</summary>
internal static class Explanation
{
    /// <returns>Whether any source would serve.</returns>
    public static bool Print(IReadOnlyList<SourceReport> reports)
    {
        var winner = reports.FirstOrDefault(report => report.Error is null);
        foreach (var source in reports.GroupBy(report => report.Source))
        {
            Console.WriteLine($"{(int)source.Key + 1}. {source.Key}");
            foreach (var report in source)
            {
                var verdict = Verdict(report, ReferenceEquals(report, winner));
                var line = report.Place.Length == 0 ? verdict : $"{report.Place}: {verdict}";
                Console.WriteLine($"   {UserText.OneLine(line)}");
            }
        }

        if (winner is null)
        {
            Console.WriteLine("No source would serve.");
            return false;
        }

        Console.WriteLine($"The license would come from: {winner.Source.ToString().ToLowerInvariant()} {winner.Place}");
        return true;
    }

    private static string Verdict(SourceReport report, bool isWinner)
    {
        if (report.Error is { } error)
        {
            return report.Place.Length == 0 ? error.Message : error.ToString();
        }

        return isWinner ? "would serve" : "would serve, but an earlier source comes first";
    }
}
