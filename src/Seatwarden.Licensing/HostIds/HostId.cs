using System.Text.RegularExpressions;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing;

/// <summary>One id of a machine, such as a network card's address, that a license can be locked to.</summary>
public sealed record HostId
{
    /// <summary>The names of the types in license text, in the order of <see cref="HostIdType"/>.</summary>
    internal static readonly string[] TypeNames =
        ["ETHERNET", "MACHINE_ID", "HARDDISK", "HOSTNAME", "USERNAME", "IPADDRESS", "LONG", "CUSTOM", "DONGLE_HASPHL"];

    /// <summary>Makes an id from any spelling of its value.</summary>
    /// <exception cref="FormatException">The value does not suit the type.</exception>
    public HostId(HostIdType type, string value)
    {
        Type = type;
        value = value.Trim();
        Value = HostIdSpelling.Normalise(type, value) ?? throw new FormatException(
            $"{UserText.Quote(value)} is not a hostid of type {NameOf(type)}. Copy it from lmxendutil -hostid.");
    }

    /// <summary>The kind of id.</summary>
    public HostIdType Type { get; }

    /// <summary>The value, in its normal spelling.</summary>
    public string Value { get; }

    internal bool HasWildcard => Type is HostIdType.Hostname or HostIdType.Ipaddress && Value.Contains('*');

    /// <summary>
    /// Reads <c>TYPE=value,TYPE=value</c>, or all that <c>lmxendutil -hostid</c> printed on one or more machines.
    /// </summary>
    /// <exception cref="FormatException">The text is not such a list.</exception>
    public static IReadOnlyList<HostId> ParseList(string text)
    {
        var parts = (text.Contains(" Hostids of ") || text.Contains("_HOSTID") ? ListInReport(text) : text).Split(',');
        return [.. parts.Select(part => part.Trim()).Where(part => part.Length > 0).DefaultIfEmpty("").Select(Parse)];
    }

    /// <summary>The id as <c>TYPE=value</c>.</summary>
    public override string ToString() => $"{NameOf(Type)}={Value}";

    /// <summary>The other ids that the output of -hostid lists without a warning. Any other text has none.</summary>
    internal static IEnumerable<HostId> ListedIn(string text) =>
        from Match line in Regex.Matches(PlainText.Normalise(text), $"# +({string.Join("|", TypeNames)})=([^ ]+) ([^#]*)")
        where !line.Groups[3].Value.Contains("warning:")
        let id = TryCreate(ParseType(line.Groups[1].Value), line.Groups[2].Value)
        where id is not null
        select id;

    internal static string NameOf(HostIdType type) => TypeNames[(int)type];

    internal static HostIdType ParseType(string name)
    {
        var index = Array.FindIndex(TypeNames, known => Words.Same(known, name));
        if (index < 0)
        {
            throw new FormatException(
                $"{UserText.Quote(name)} is not a hostid type; the types are {string.Join(", ", TypeNames)}.");
        }

        return (HostIdType)index;
    }

    internal static HostId? TryCreate(HostIdType type, string? value)
    {
        if (value is null || HostIdSpelling.Normalise(type, value.Trim()) is null)
        {
            return null;
        }

        return new HostId(type, value);
    }

    internal bool Matches(HostId found)
    {
        if (Type != found.Type)
        {
            return false;
        }

        return Type switch
        {
            HostIdType.Hostname => NamesHost(found.Value),
            HostIdType.Username => Accents.Compose(Value) == Accents.Compose(found.Value),
            _ => Fits(found.Value),
        };
    }

    // A machine that does not know its domain is taken to be in the one that the license names.
    private bool NamesHost(string host) =>
        Fits(host)
        || Fits(DomainNames.Short(host))
        || (!DomainNames.HasDomain(host) && DomainNames.Short(Value) == DomainNames.Short(host));

    private bool Fits(string found) => Value == found || (HasWildcard && Wildcards.Match(Value, found));

    private static string ListInReport(string text)
    {
        var lines = Regex.Matches(
            PlainText.Normalise(text),
            "(?<![=\\w])(?:CLIENT|SERVER)_HOSTID\\s*=[\\s>]*[\"“”]?([^\"“”\n]*)");
        return lines.Count > 0 ? string.Join(',', lines.Cast<Match>().Select(line => line.Groups[1].Value))
            : text.Contains(" Hostids of ") ? throw new FormatException(
                "That output of -hostid has no line CLIENT_HOSTID. It is cut short, or no id of that machine would last.")
            : text;
    }

    private static HostId Parse(string text)
    {
        if (text.Split('=', 2) is not [var type, var value])
        {
            throw new FormatException($"{UserText.Quote(text)} is not of the form TYPE=value.");
        }

        return new HostId(ParseType(type.Trim()), value);
    }
}
