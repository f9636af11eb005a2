using System.Buffers;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Terms;

internal static class Names
{
    private static readonly SearchValues<char> Characters = SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-");

    public static bool IsFeature(string name) => name.Length is > 0 and <= 64 && !name.AsSpan().ContainsAnyExcept(Characters);

    public static string Feature(string name) => IsFeature(name)
        ? name
        : throw new FormatException($"{UserText.Quote(name)} is not a feature name, which has 1 to 64 letters, digits, _ or -.");

    // A vendor's name becomes a TLS server name, a file name and the prefix of variables.
    public static string Vendor(string name) => name.Length is > 0 and <= 48 && char.IsAsciiLetter(name[0]) && char.IsAsciiLetterOrDigit(name[^1]) && name.All(IsNameCharacter)
        ? name.ToUpperInvariant()
        : throw new FormatException($"{UserText.Quote(name)} is not a vendor name, which has 1 to 48 letters, digits, _ or -, starts with a letter and ends with a letter or digit.");

    public static bool IsNameCharacter(char c) => Characters.Contains(c);
}
