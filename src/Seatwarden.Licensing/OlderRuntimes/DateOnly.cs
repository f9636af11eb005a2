#if NETSTANDARD
using System.Globalization;
#endif

namespace Seatwarden.Licensing.OlderRuntimes;

#if NETSTANDARD
/// <summary>The part of .NET's DateOnly that the SDK uses, for .NET Standard.</summary>
internal readonly record struct DateOnly(DateTime Midnight)
{
    public int DayNumber => (int)(Midnight.Ticks / TimeSpan.TicksPerDay);

    public static bool operator <(DateOnly one, DateOnly other) => one.Midnight < other.Midnight;

    public static bool operator >(DateOnly one, DateOnly other) => one.Midnight > other.Midnight;

    public static DateOnly FromDateTime(DateTime time) => new(time.Date);

    public static bool TryParseExact(string text, string[] formats, CultureInfo culture, DateTimeStyles styles, out DateOnly date)
    {
        var isDate = DateTime.TryParseExact(text, formats, culture, styles, out var time);
        date = FromDateTime(time);
        return isDate;
    }

    public DateOnly AddDays(int days) => new(Midnight.AddDays(days));

    public string ToString(string format, CultureInfo culture) => Midnight.ToString(format, culture);
}
#endif
