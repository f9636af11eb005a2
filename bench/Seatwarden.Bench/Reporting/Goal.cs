namespace Seatwarden.Bench;

/// <summary>What a ratio, or a figure without a baseline, is held to.</summary>
internal sealed record Goal(string Text, Predicate<double> IsMetBy)
{
    public static Goal AtLeast(double bound) => new($"≥ {bound}", value => value >= bound);

    public static Goal AtMost(double bound, string unit = "") => new($"≤ {bound} {unit}".TrimEnd(), value => value <= bound);
}
