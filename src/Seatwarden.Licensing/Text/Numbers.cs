using System.Globalization;

namespace Seatwarden.Licensing.Text;

/// <summary>Whole numbers, read and written alike in every locale.</summary>
internal static class Numbers
{
    public static bool TryParse(ReadOnlySpan<char> text, int least, int most, out int number) =>
        int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out number)
        && number >= least
        && number <= most;

    /// <exception cref="FormatException">The text is not a whole number, or is out of range.</exception>
    public static int Parse(string text, int least, int most)
    {
        if (!TryParse(text, least, most, out var number))
        {
            throw new FormatException(
                $"{UserText.Quote(text)} is not a whole number from {least.Invariant()} to {most.Invariant()}.");
        }

        return number;
    }

    public static string Invariant(this int number) => number.ToString(CultureInfo.InvariantCulture);
}
