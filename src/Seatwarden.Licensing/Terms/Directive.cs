using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Terms;

/// <summary>
/// A keyword of the license format. <see cref="Normalise"/> gives the one spelling of a value that is signed,
/// so a change to it breaks licenses in the field.
/// </summary>
internal sealed record Directive(
    string Name,
    Func<string, string> Normalise,
    string? Default = null,
    bool Repeats = false,
    bool IgnoresCase = false)
{
    public static readonly string[] Platforms =
        ["Win32_x86", "Win64_x64", "Win64_arm64", "Linux_x86", "Linux_x64", "Linux_arm", "Linux_arm64", "Macosx_Universal"];

    /// <summary>Every signed directive, in the order in which it is written.</summary>
    public static readonly Directive[] All =
    [
        new("VENDOR", Names.Vendor),
        new("VERSION", value => FeatureVersion.Parse(value).ToString(), Default: "1.0"),
        new("LICENSEE", FreeText, Default: ""),
        new("START", Date),
        new("END", Date),
        new("MAINTENANCE_START", Date),
        new("MAINTENANCE_END", Date),
        new("ISSUED", Date),
        new("SN", FreeText, Default: ""),
        new("DATA", FreeText, Default: ""),
        new("COMMENT", FreeText, Default: ""),
        new("OPTIONS", FreeText, Default: ""),
        new("PLATFORMS", value => Several(value, Platforms, ",")),
        new("COUNT", value => NumberOr(value, "UNLIMITED")),
        new("KEYTYPE", value => OneOf(value, "EXCLUSIVE", "ADDITIVE", "UPGRADE", "TOKEN"), Default: "EXCLUSIVE"),
        new("TOKEN_DEPENDENCY", value => TokenDependency.Parse(value).ToString(), Repeats: true, IgnoresCase: true),
        new("SOFTLIMIT", Between(1, int.MaxValue)),
        new("HAL_SERVERS", value => OneOf(value, "3")),
        new("BORROW", Between(1, 8760)),
        new("GRACE", Between(1, 168)),
        new("HOLD", Between(1, 525600)),
        new("USERBASED", value => NumberOr(value, "ALL")),
        new("HOSTBASED", value => NumberOr(value, "ALL")),
        new("TIME_ZONES", TimeZones),
        new("SHARE", value => Several(value, ["HOST", "USER", "CUSTOM", "TERMINALSERVER", "VIRTUAL"], "|")),
        new("SYSTEMCLOCKCHECK", value => OneOf(value, "TRUE", "FALSE"), Default: "TRUE"),
        new("CLIENT_HOSTID", HostIds, Repeats: true),
        new("SERVER_HOSTID", HostIds, Repeats: true),
        new("HOSTID_MATCH_RATE", value => Between(0, 100)(value.TrimEnd('%', ' ')), Default: "100"),
    ];

    public static Directive? Find(string name) => Array.Find(All, directive => Words.Same(directive.Name, name));

    /// <summary>Like <see cref="Find"/>, but throws for an unknown name. Not for names that users type.</summary>
    public static Directive Named(string name) =>
        Find(name) ?? throw new ArgumentException($"There is no directive {UserText.Quote(name)}.");

    private static string FreeText(string value) =>
        value.Any(char.IsControl) ? throw new FormatException("it holds a control character.") : value;

    private static string Date(string value) => Dates.Parse(value).Iso();

    private static Func<string, string> Between(int least, int most) => value => Numbers.Parse(value, least, most).Invariant();

    private static string NumberOr(string value, string word)
    {
        if (Words.Same(value, word))
        {
            return word;
        }

        if (Numbers.TryParse(value, 1, int.MaxValue, out var number))
        {
            return number.Invariant();
        }

        throw new FormatException($"{UserText.Quote(value)} is neither {word} nor a whole number from 1 to {int.MaxValue}.");
    }

    private static string OneOf(string value, params string[] choices) =>
        Array.Find(choices, choice => Words.Same(choice, value))
        ?? throw new FormatException($"{UserText.Quote(value)} is not one of: {string.Join(", ", choices)}.");

    /// <summary>Normalises a list of words into the order of the choices, whatever order they were written in.</summary>
    private static string Several(string value, string[] choices, string separator)
    {
        var chosen = WordsIn(value).Select(word => OneOf(word, choices)).ToList();
        return string.Join(separator, choices.Intersect(chosen));
    }

    private static string HostIds(string value) =>
        string.Join(',', HostId.ParseList(value).Select(id => id.ToString()).Distinct().Order(StringComparer.Ordinal));

    private static string TimeZones(string value)
    {
        var words = WordsIn(value.Replace('−', '-').Replace('–', '-'));
        var hours = new SortedSet<int>();
        for (var i = 0; i < words.Length; i++)
        {
            var first = Numbers.Parse(words[i], -12, 14);
            var last = first;
            var isRange = i + 2 < words.Length && Words.Same(words[i + 1], "to");
            if (isRange)
            {
                i += 2;
                last = Numbers.Parse(words[i], first, 14);
            }

            hours.UnionWith(Enumerable.Range(first, last - first + 1));
        }

        return string.Join(',', hours.Select(Numbers.Invariant));
    }

    private static string[] WordsIn(string value)
    {
        var words = Words.Split(value);
        return words.Length > 0 ? words : throw new FormatException("it needs a value.");
    }
}
