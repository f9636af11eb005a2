using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Terms;

/// <summary>What a feature or a vendor may be called.</summary>
internal static class Names
{
    public static bool IsFeature(string name) => name.Length is > 0 and <= 64 && name.All(IsNameCharacter);

    /// <exception cref="FormatException">The name is not valid for a feature.</exception>
    public static string Feature(string name)
    {
        if (!IsFeature(name))
        {
            throw new FormatException(
                $"{UserText.Quote(name)} is not a feature name, which has 1 to 64 letters, digits, _ or -.");
        }

        return name;
    }

    /// <returns>The name in upper case.</returns>
    /// <exception cref="FormatException">The name is not valid for a vendor.</exception>
    public static string Vendor(string name)
    {
        if (!IsVendor(name))
        {
            throw new FormatException(
                $"{UserText.Quote(name)} is not a vendor name, which has 1 to 48 letters, digits, _ or -, "
                + "starts with a letter and ends with a letter or digit.");
        }

        return name.ToUpperInvariant();
    }

    public static bool IsNameCharacter(char c) => char.IsAsciiLetterOrDigit(c) || c is '_' or '-';

    // A vendor's name becomes a TLS server name, a file name and the prefix of variables.
    private static bool IsVendor(string name) =>
        name.Length is > 0 and <= 48
        && char.IsAsciiLetter(name[0])
        && char.IsAsciiLetterOrDigit(name[^1])
        && name.All(IsNameCharacter);
}
