using System.Globalization;

namespace Seatwarden.Licensing.Text;

internal static class Durations
{
    public static string InWords(double seconds) => seconds switch
    {
        < 10 => $"{Format(seconds, "0.#")} s",
        < 120 => $"{Format(seconds, "0")} s",
        < 7200 => $"{Format(seconds / 60, "0")} min",
        _ => $"{Format(seconds / 3600, "0.#")} h",
    };

    private static string Format(double number, string format) => number.ToString(format, CultureInfo.InvariantCulture);
}
