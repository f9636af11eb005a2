using System.Net;

namespace Seatwarden.Licensing.HostIds;

/// <summary>Normalises the value of each type of hostid. The result is signed, so changing it breaks issued licenses.</summary>
internal static class HostIdSpelling
{
    private const int MaxLength = 255;

    /// <returns>Null if the value does not suit the type.</returns>
    public static string? Normalise(HostIdType type, string value)
    {
        if (value.Length is 0 or > MaxLength || value.Any(c => char.IsControl(c) || c is ',' or '"'))
        {
            return null;
        }

        return type switch
        {
            HostIdType.Ethernet => Ethernet(value),
            HostIdType.Ipaddress when value.Contains('*') => WildcardAddress(value),
            HostIdType.Ipaddress => Address(value),
            HostIdType.LongNumber => value.All(char.IsAsciiDigit) ? value.TrimStart('0').PadLeft(1, '0') : null,
            HostIdType.Custom => value,
            _ => string.Join(' ', value.ToUpperInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries)),
        };
    }

    private static string? Ethernet(string value)
    {
        var groups = value.ToUpperInvariant().Split(':', '-', '.', ' ');
        var digits = string.Concat(groups.Length == 6 ? groups.Select(group => group.PadLeft(2, '0')) : groups);
        var isAddress = digits.Length is 12 or 16 && digits.All(char.IsAsciiHexDigit) && digits.Any(c => c != '0');
        return isAddress ? digits : null;
    }

    private static string? WildcardAddress(string value)
    {
        var parts = value.Split('.');
        var isPattern = parts.Length == 4 && parts.All(part => part == "*" || byte.TryParse(part, out _));
        return isPattern ? value : null;
    }

    private static string? Address(string value) =>
        IPAddress.TryParse(value, out var address) ? IPAddresses.Plain(address).ToString() : null;
}
