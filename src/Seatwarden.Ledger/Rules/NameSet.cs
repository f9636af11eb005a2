using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>
/// A set of names and wildcard patterns. Matching ignores case, how an accent is encoded, and the typographic dashes and
/// apostrophes that a word processor puts in.
/// </summary>
internal sealed class NameSet
{
    private readonly HashSet<string> _exact;
    private readonly string[] _patterns;

    public NameSet(IEnumerable<string> names)
    {
        _exact = names.Select(AsTyped).ToHashSet(StringComparer.OrdinalIgnoreCase);
        _patterns = [.. _exact.Where(IsPattern)];
    }

    /// <summary>The names, or null if any is a pattern.</summary>
    public IEnumerable<string>? Exact => _patterns.Length == 0 ? _exact : null;

    // A name of nothing but question marks is no pattern. It is what a wrong encoding has left of a real name.
    public static bool IsPattern(string name) => name.Contains('*') || (name.Contains('?') && name.Trim('?').Length > 0);

    /// <summary>
    /// Returns a short or a long sample name that a pattern matches. Wildcards are filled with private-use characters, which no
    /// real name has.
    /// </summary>
    public static string Shortest(string pattern) => pattern.Replace("*", "").Replace('?', '\uE000');

    /// <inheritdoc cref="Shortest"/>
    public static string Longest(string pattern) => pattern.Replace("*", new string('\uE001', 64)).Replace('?', '\uE001');

    /// <summary>
    /// Whether the name matches, as it is or as the text status spells it, since a rule may have been copied from there.
    /// </summary>
    public bool Contains(string name) =>
        Has(AsTyped(name)) || (UserText.AsWord(name) is var word && word != name && Has(word));

    /// <summary>Returns the spellings of a name that <see cref="Contains"/> looks for.</summary>
    public static string[] Spellings(string name) =>
        UserText.AsWord(name) is var word && word != name ? [AsTyped(name), word] : [AsTyped(name)];

    private static string AsTyped(string name) =>
        Accents.Compose(name).Replace('’', '\'').Replace('–', '-').Replace('‑', '-');

    private bool Has(string name)
    {
        foreach (var pattern in _patterns)
        {
            if (Wildcards.Match(pattern, name))
            {
                return true;
            }
        }

        return _exact.Contains(name);
    }
}
