using Seatwarden.Licensing.Text;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class Figures
{
    public static double Percentile(this IEnumerable<double> samples, double share) => samples.Order().ToList() is var sorted ? sorted[(int)(share * (sorted.Count - 1))] : 0;

    public static double Median(this IEnumerable<double> samples) => samples.Percentile(0.5);

    public static void AtLeast(string measure, double ours, double baseline, string unit, double target) => Ratio(measure, ours, baseline, unit, $"≥ {target}", ours / baseline >= target);

    public static void AtMost(string measure, double ours, double baseline, string unit, double target) => Ratio(measure, ours, baseline, unit, $"≤ {target}", ours / baseline <= target);

    public static void Row(string measure, string ours, string target, bool? met, string baseline = "", string ratio = "") =>
        Console.WriteLine($"| {measure} | {ours} | {baseline} | {ratio} | {target} | {met switch { true => "yes", false => "**no**", null => "" }} |");

    public static void Ratio(string measure, double ours, double baseline, string unit, string target = "", bool? met = null) => Row(measure, Text(ours, unit), target, met, Text(baseline, unit), $"{ours / baseline:0.00}");

    public static string Text(double value, string unit) => $"{(value >= 100 ? $"{value:N0}" : $"{value:G3}")} {unit}";

    /// <summary>Resident memory that is the process's own, without the pages of its files.</summary>
    public static double PrivateMegabytes(Proc process) =>
        Numbers.Parse(File.ReadLines($"/proc/{process.Id}/status").First(line => line.StartsWith("RssAnon", StringComparison.Ordinal)).Split(' ', StringSplitOptions.RemoveEmptyEntries)[^2], 0, int.MaxValue) / 1024.0;

    public static async Task<double> MillisecondsAsync(Func<Task> work)
    {
        var started = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }
}
