using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>Names and patterns, which ignore case and how an accent is stored.</summary>
internal sealed class NameSet
{
    private readonly HashSet<string> _exact;
    private readonly string[] _patterns;

    public NameSet(IEnumerable<string> names)
    {
        _exact = names.Select(Accents.Compose).ToHashSet(StringComparer.OrdinalIgnoreCase);
        _patterns = [.. _exact.Where(IsPattern)];
    }

    // Nothing but question marks is what a wrong encoding has left of a name.
    public static bool IsPattern(string name) => name.Contains('*') || (name.Contains('?') && name.Trim('?').Length > 0);

    /// <summary>Also by the spelling of the text status, from which a name may have been copied.</summary>
    public bool Contains(string name) =>
        Has(Accents.Compose(name)) || (UserText.AsWord(name) is var word && word != name && Has(word));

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
