namespace Seatwarden.Licensing.Text;

/// <summary>Names and keywords as people write them: in any case, and listed with any separator.</summary>
internal static class Words
{
    public static bool Same(string? a, string? b) => string.Equals(a, b, StringComparison.OrdinalIgnoreCase);

    public static string[] Split(string value) => value.Split([' ', ',', '|', ';'], StringSplitOptions.RemoveEmptyEntries);
}
