using System.Globalization;
using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Time;

/// <summary>Time zone calculations that .NET lacks.</summary>
internal static class Zones
{
    private const string Name = "(?:[A-Za-z]{3,}|<[^>]+>)";
    private const string Clock = "[+-]?[0-9]{1,3}(?::[0-9]{1,2}){0,2}";
    private const string Change = $@",M(?<month>[0-9]+)\.(?<week>[1-5])\.(?<day>[0-6])(?<time>/{Clock}|)";

    /// <summary>
    /// A zone's standard offset: the lowest that lasts at least three months of the year. The zone's own data will not do, since
    /// Ireland calls its summer time standard, and Morocco drops an hour for one month.
    /// </summary>
    public static TimeSpan StandardOffset(TimeZoneInfo zone, int year) => Enumerable.Range(1, 12)
        .GroupBy(month => zone.GetUtcOffset(new DateTimeOffset(year, month, 15, 12, 0, 0, TimeSpan.Zero)))
        .Where(months => months.Count() >= 3)
        .Min(months => months.Key);

    /// <summary>Reads a POSIX TZ value such as CET-1CEST,M3.5.0,M10.5.0/3, which .NET would treat as UTC.</summary>
    /// <returns>Null if the value has another form.</returns>
    public static TimeZoneInfo? FromPosix(string? text)
    {
        if (text is null || !text.Any(char.IsDigit))
        {
            return null;
        }

        var match = Regex.Match(text, $"^:?{Name}(?<standard>{Clock})(?:{Name}(?<summer>{Clock})?(?:(?:{Change}){{2}}|,.*)?)?$");
        try
        {
            return match.Success ? Create(text, match.Groups) : null;
        }
        catch (Exception e) when (e is ArgumentException or InvalidTimeZoneException or OverflowException)
        {
            return null;
        }
    }

    // POSIX offsets are positive west of Greenwich, so their sign is reversed.
    private static TimeZoneInfo Create(string id, GroupCollection parts)
    {
        var offset = -TimeIn(parts["standard"].Value);
        if (!parts["month"].Success)
        {
            return TimeZoneInfo.CreateCustomTimeZone(id, offset, id, id);
        }

        var shift = parts["summer"].Success ? -TimeIn(parts["summer"].Value) - offset : TimeSpan.FromHours(1);
        var rule = TimeZoneInfo.AdjustmentRule.CreateAdjustmentRule(
            DateTime.MinValue.Date,
            DateTime.MaxValue.Date,
            shift,
            Transition(0),
            Transition(1));
        return TimeZoneInfo.CreateCustomTimeZone(id, offset, id, id, id, [rule]);

        TimeZoneInfo.TransitionTime Transition(int index)
        {
            var time = parts["time"].Captures[index].Value is ['/', ..] given ? TimeIn(given[1..]) : TimeSpan.FromHours(2);
            var withinDay = DateTime.MinValue.AddMinutes(Math.Clamp(time.TotalMinutes, 0, (24 * 60) - 1));
            var day = (DayOfWeek)Number("day");
            return TimeZoneInfo.TransitionTime.CreateFloatingDateRule(withinDay, Number("month"), Number("week"), day);

            int Number(string name) => int.Parse(parts[name].Captures[index].Value, CultureInfo.InvariantCulture);
        }
    }

    private static TimeSpan TimeIn(string clock)
    {
        var numbers = clock.TrimStart('+', '-').Split(':').Select(part => int.Parse(part, CultureInfo.InvariantCulture)).ToList();
        var time = new TimeSpan(numbers[0], numbers.ElementAtOrDefault(1), 0);
        return clock[0] == '-' ? -time : time;
    }
}
