using System.Globalization;

namespace Seatwarden.Licensing.Text;

/// <summary>Parses and formats dates in the same way in every locale. An ambiguous date, such as 3/4/2030, is refused.</summary>
internal static class Dates
{
    // These formats are unambiguous, since the year comes first or the month is a name.
    private static readonly string[] Spellings =
    [
        "yyyy-M-d", "yyyyMMdd", "yyyy-MMM-d", "d-MMM-yyyy", "d-MMMM-yyyy", "MMM-d-yyyy", "MMMM-d-yyyy",
    ];

    public static DateOnly Parse(string text)
    {
        var dashed = string.Join('-', text.Split(['-', '/', '.', ' ', ',', '–', '‑'], StringSplitOptions.RemoveEmptyEntries));
        if (Try(dashed, Spellings) is { } date)
        {
            return date;
        }

        var dayFirst = Try(dashed, "d-M-yyyy");
        var monthFirst = Try(dashed, "M-d-yyyy");
        if (dayFirst is { } one && monthFirst is { } other && one != other)
        {
            throw new LicensingException(
                ReturnCode.BadDate,
                $"{UserText.Quote(text)} is ambiguous; write {one.Iso()} or {other.Iso()}.");
        }

        return dayFirst
            ?? monthFirst
            ?? throw new LicensingException(ReturnCode.BadDate, $"{UserText.Quote(text)} is not a date; write YYYY-MM-DD.");
    }

    /// <summary>Reads only yyyy-MM-dd, as our programs write it. Use <see cref="Parse"/> for what people type.</summary>
    public static DateOnly? TryParse(string iso) => Try(iso, "yyyy-MM-dd");

    public static string Iso(this DateOnly date) => date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    public static string ToMinute(this DateTimeOffset time) =>
        time.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture);

    public static string ToSecond(this DateTimeOffset time) =>
        time.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);

    public static DateOnly Day(this DateTimeOffset time) => DateOnly.FromDateTime(time.DateTime);

    private static DateOnly? Try(string text, params string[] formats) =>
        DateOnly.TryParseExact(text, formats, CultureInfo.InvariantCulture, DateTimeStyles.None, out var date) ? date : null;
}
