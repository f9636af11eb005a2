namespace Seatwarden.Licensing.Text;

/// <summary>Matches wildcard patterns in hostids and rules. .NET Standard lacks FileSystemName, which does the same.</summary>
internal static class Wildcards
{
    /// <summary>A * stands for any characters, and a ? for one. Case is ignored.</summary>
    public static bool Match(string pattern, string text)
    {
        var inPattern = 0;
        var inText = 0;

        // On a mismatch, only the last star needs to match more text, so nothing before it is tried again.
        var afterStar = -1;
        var endOfStar = 0;
        while (inText < text.Length)
        {
            if (inPattern < pattern.Length && pattern[inPattern] == '*')
            {
                inPattern++;
                afterStar = inPattern;
                endOfStar = inText;
            }
            else if (inPattern < pattern.Length && Fits(pattern[inPattern], text[inText]))
            {
                inPattern++;
                inText++;
            }
            else if (afterStar >= 0)
            {
                endOfStar++;
                inPattern = afterStar;
                inText = endOfStar;
            }
            else
            {
                return false;
            }
        }

        return pattern.AsSpan(inPattern).TrimStart('*').IsEmpty;
    }

    private static bool Fits(char wanted, char found) =>
        wanted == '?' || char.ToUpperInvariant(wanted) == char.ToUpperInvariant(found);
}
