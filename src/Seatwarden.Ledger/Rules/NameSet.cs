using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>Names and patterns, which ignore case, how an accent is stored, and what a word processor does to - and '.</summary>
internal sealed class NameSet
{
    private readonly HashSet<string> _exact;
    private readonly string[] _patterns;

    public NameSet(IEnumerable<string> names)
    {
        _exact = names.Select(AsTyped).ToHashSet(StringComparer.OrdinalIgnoreCase);
        _patterns = [.. _exact.Where(IsPattern)];
    }

    // Nothing but question marks is what a wrong encoding has left of a name.
    public static bool IsPattern(string name) => name.Contains('*') || (name.Contains('?') && name.Trim('?').Length > 0);

    /// <summary>Two names that a pattern matches, with characters that no other has in place of its wildcards.</summary>
    public static string Shortest(string pattern) => pattern.Replace("*", "").Replace('?', '\uE000');

    /// <inheritdoc cref="Shortest"/>
    public static string Longest(string pattern) => pattern.Replace("*", new string('\uE001', 64)).Replace('?', '\uE001');

    /// <summary>Also by the spelling of the text status, from which a name may have been copied.</summary>
    public bool Contains(string name) =>
        Has(AsTyped(name)) || (UserText.AsWord(name) is var word && word != name && Has(word));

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
