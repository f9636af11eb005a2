namespace Seatwarden.Bench;

/// <summary>Prints the table. A figure is the median of its rounds, with the lowest and the highest in brackets.</summary>
internal static class Figures
{
    public static void Heading() =>
        Console.WriteLine("| Measure | Seatwarden | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|");

    /// <summary>The ratio is taken round by round.</summary>
    public static void Compare(
        string measure,
        IEnumerable<double> ours,
        IEnumerable<double> baseline,
        string unit,
        Goal? goal = null)
    {
        var ratios = ours.Zip(baseline, (own, other) => own / other).ToList();
        var ratio = Spread(ratios, value => $"{value:0.00}", unit: "");
        var isMet = goal?.IsMetBy(ratios.Median());
        Print(measure, Spread(ours, Rounded, unit), Spread(baseline, Rounded, unit), ratio, goal?.Text, isMet);
    }

    public static void Alone(string measure, IEnumerable<double> ours, string unit, Goal? goal = null) =>
        Print(measure, Spread(ours, Rounded, unit), baseline: "", ratio: "", goal?.Text, goal?.IsMetBy(ours.Median()));

    public static void InWords(string measure, string ours, string? target = null, bool? isMet = null) =>
        Print(measure, ours, baseline: "", ratio: "", target, isMet);

    private static string Spread(IEnumerable<double> rounds, Func<double, string> format, string unit)
    {
        var median = $"{format(rounds.Median())} {unit}".TrimEnd();
        return rounds.Count() == 1 ? median : $"{median} ({format(rounds.Min())} to {format(rounds.Max())})";
    }

    private static string Rounded(double value) => value >= 100 ? $"{value:N0}" : $"{value:G3}";

    private static void Print(string measure, string ours, string baseline, string ratio, string? target, bool? isMet)
    {
        var verdict = isMet switch
        {
            true => "yes",
            false => "**no**",
            null => "",
        };
        Console.WriteLine($"| {measure} | {ours} | {baseline} | {ratio} | {target} | {verdict} |");
    }
}
