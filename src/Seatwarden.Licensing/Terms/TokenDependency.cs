using System.Text.RegularExpressions;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing;

/// <summary>The seats of another feature that one token takes.</summary>
/// <param name="Feature">The feature that is taken.</param>
/// <param name="Version">The version of that feature that is requested.</param>
/// <param name="Count">How many seats each token takes.</param>
public sealed record TokenDependency(string Feature, FeatureVersion Version, int Count)
{
    /// <summary>The dependency as a license spells it.</summary>
    public override string ToString() => $"FEATURE={Feature} VERSION={Version} COUNT={Count}";

    internal static TokenDependency Parse(string text)
    {
        var parts = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var part in Words.Split(SpacedEquals.Replace(text, "=")))
        {
            if (part.Split('=') is not [var key, var value] || !IsKey(key) || !parts.TryAdd(key, value))
            {
                throw new FormatException(
                    $"{UserText.Quote(part)} does not belong here; write \"FEATURE=name VERSION=1.0 COUNT=3\".");
            }
        }

        return new TokenDependency(
            Names.Feature(parts.GetValueOrDefault("FEATURE", "")),
            FeatureVersion.Parse(parts.GetValueOrDefault("VERSION", "1.0")),
            Numbers.Parse(parts.GetValueOrDefault("COUNT", "1"), 1, int.MaxValue));
    }

    private static bool IsKey(string word) => word.ToUpperInvariant() is "FEATURE" or "VERSION" or "COUNT";

    private static Regex SpacedEquals { get; } = new(" ?= ?");
}
