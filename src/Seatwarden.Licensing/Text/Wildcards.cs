using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Text;

internal static class Wildcards
{
    /// <summary>A * stands for any characters, and a ? for one. Case is ignored.</summary>
    public static bool Match(string pattern, string text)
    {
        var parts = pattern.Split('*').Select(part => Regex.Escape(part).Replace(@"\?", ".")).ToList();

        // The first place where a part fits will do, so nothing is tried twice.
        var middle = parts.Skip(1).SkipLast(1).Select(part => $"(?>.*?{part})");
        var last = parts.Count > 1 ? $".*{parts[^1]}" : "";
        var options = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;
        return Regex.IsMatch(text, $"^{parts[0]}{string.Concat(middle)}{last}$", options);
    }
}
