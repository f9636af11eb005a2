using System.IO.Enumeration;
using System.Net;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing;

/// <summary>One id of a machine, in its normal spelling.</summary>
public sealed record HostId
{
    internal static readonly string[] TypeNames = ["ETHERNET", "MACHINE_ID", "HARDDISK", "HOSTNAME", "USERNAME", "IPADDRESS", "LONG", "CUSTOM", "DONGLE_HASPHL"];

    /// <summary>Makes an id from any spelling of its value.</summary>
    /// <exception cref="FormatException">The value does not suit the type.</exception>
    public HostId(HostIdType type, string value)
    {
        Type = type;
        value = value.Trim();
        Value = Normalise(type, value) ?? throw new FormatException($"{UserText.Quote(value)} is not a hostid of type {TypeNames[(int)type]}. Copy it from lmxendutil -hostid.");
    }

    /// <summary>The kind of id.</summary>
    public HostIdType Type { get; }

    /// <summary>The value.</summary>
    public string Value { get; }

    internal bool HasWildcard => Type is HostIdType.Hostname or HostIdType.Ipaddress && Value.Contains('*');

    /// <summary>Reads <c>TYPE=value,TYPE=value</c>.</summary>
    /// <exception cref="FormatException">The text is not such a list.</exception>
    public static IReadOnlyList<HostId> ParseList(string text)
    {
        var parts = text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return [.. parts.DefaultIfEmpty("").Select(part => part.Split('=', 2) is [var type, var value]
            ? new HostId(ParseType(type.Trim()), value)
            : throw new FormatException($"{UserText.Quote(part)} is not of the form TYPE=value."))];
    }

    /// <summary>The id as <c>TYPE=value</c>.</summary>
    public override string ToString() => $"{TypeNames[(int)Type]}={Value}";

    internal static HostIdType ParseType(string name) => Array.FindIndex(TypeNames, known => Words.Same(known, name)) is >= 0 and var index
        ? (HostIdType)index
        : throw new FormatException($"{UserText.Quote(name)} is not a hostid type; the types are {string.Join(", ", TypeNames)}.");

    internal static HostId? TryCreate(HostIdType type, string? value) => value is not null && Normalise(type, value.Trim()) is not null ? new(type, value) : null;

    internal bool Matches(HostId found) => Type == found.Type && (Value == found.Value
        || (HasWildcard && FileSystemName.MatchesSimpleExpression(Value, found.Value))
        || (Type == HostIdType.Hostname && Value == found.Value.Split('.')[0]));

    private static string? Normalise(HostIdType type, string value)
    {
        if (value.Length is 0 or > 255 || value.Any(c => char.IsControl(c) || c is ',' or '"'))
        {
            return null;
        }

        return type switch
        {
            HostIdType.Ethernet => Ethernet(value),
            HostIdType.Ipaddress when value.Contains('*') => value.Split('.') is { Length: 4 } parts && parts.All(part => part == "*" || byte.TryParse(part, out _)) ? value : null,
            HostIdType.Ipaddress => IPAddress.TryParse(value, out var address) ? (address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : new IPAddress(address.GetAddressBytes())).ToString() : null,
            HostIdType.LongNumber => value.All(char.IsAsciiDigit) ? value.TrimStart('0').PadLeft(1, '0') : null,
            HostIdType.Custom => value,
            _ => string.Join(' ', value.ToUpperInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries)),
        };
    }

    private static string? Ethernet(string value)
    {
        var groups = value.ToUpperInvariant().Split(':', '-', '.', ' ');
        var digits = string.Concat(groups.Length == 6 ? groups.Select(group => group.PadLeft(2, '0')) : groups);
        return digits.Length is 12 or 16 && digits.All(char.IsAsciiHexDigit) && digits.Any(c => c != '0') ? digits : null;
    }
}
