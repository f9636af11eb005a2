namespace Seatwarden.Vendor.Billing;

/// <summary>The time that a bill covers, in Unix seconds. <paramref name="Until"/> is exclusive.</summary>
internal readonly record struct Period(long From, long Until)
{
    public bool HasEnd => Until != long.MaxValue;

    /// <summary>The period from the first day to the last, both included, in UTC. Null leaves that end open.</summary>
    public static Period Of(DateOnly? firstDay, DateOnly? lastDay) => new(
        From: firstDay is { } first ? StartOf(first) : 0,
        Until: lastDay is { } last ? StartOf(last) + TimeSpan.SecondsPerDay : long.MaxValue);

    public bool Contains(long time) => time >= From && time < Until;

    private static long StartOf(DateOnly day) => new DateTimeOffset(day, default, TimeSpan.Zero).ToUnixTimeSeconds();
}
