namespace Seatwarden.Demand.Reporting;

/// <summary>
/// The period of a report, in Unix milliseconds. It includes <paramref name="From"/> and excludes <paramref name="To"/>.
/// </summary>
internal sealed record Period(long From, long To, TimeZoneInfo Zone)
{
    public static double Hours(double milliseconds) => Math.Round(milliseconds / TimeSpan.MillisecondsPerHour, 4);

    /// <summary>When a day begins, in Unix milliseconds.</summary>
    public static long MidnightOf(DateOnly day, TimeZoneInfo zone)
    {
        var midnight = day.ToDateTime(TimeOnly.MinValue);
        return Math.Max(0, (long)(midnight - DateTime.UnixEpoch - zone.GetUtcOffset(midnight)).TotalMilliseconds);
    }

    public bool Has(long time) => time >= From && time < To;

    /// <summary>How many milliseconds between start and end lie within the period.</summary>
    public long Overlap(long start, long end) => Math.Max(0, Math.Min(end, To) - Math.Max(start, From));

    public DateTimeOffset Local(long time) => TimeZoneInfo.ConvertTime(DateTimeOffset.FromUnixTimeMilliseconds(time), Zone);
}
