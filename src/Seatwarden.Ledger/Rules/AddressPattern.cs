using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>An address, a wildcard pattern or a CIDR block, as the bits that must match.</summary>
internal sealed class AddressPattern(byte[] bits, byte[] mask)
{
    public static AddressPattern Parse(string text) => text is "*" or "*.*.*.*"
        ? new([], [])
        : TryParse(text.Replace("[", "").Replace("]", "")) ?? throw new FormatException($"{UserText.Quote(text)} is not an address; write 192.0.2.7, 192.0.*.*, 192.0.2.0/24 or 2001:db8::/32.");

    public bool Matches(IPAddress address)
    {
        Span<byte> bytes = stackalloc byte[16];
        (address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address).TryWriteBytes(bytes, out var length);
        for (var i = 0; i < mask.Length; i++)
        {
            if (length != mask.Length || ((bytes[i] ^ bits[i]) & mask[i]) != 0)
            {
                return false;
            }
        }

        return true;
    }

    private static AddressPattern? TryParse(string text)
    {
        var parts = text.Split('/');
        var isV6 = parts[0].Contains(':');
        if (parts.Length > 2 || (parts.Length == 2 && text.Contains('*')) || (isV6 ? V6(parts[0]) : V4(parts[0])) is not var (bits, mask))
        {
            return null;
        }

        var prefix = bits.Length * 8;
        if (parts.Length == 2 && !Numbers.TryParse(parts[1], 0, prefix, out prefix))
        {
            return null;
        }

        for (var i = 0; i < mask.Length; i++)
        {
            mask[i] &= (byte)(0xFF00 >> Math.Clamp(prefix - (i * 8), 0, 8));
        }

        return isV6 && prefix >= 96 && new IPAddress(bits).IsIPv4MappedToIPv6 ? new(bits[12..], mask[12..]) : new(bits, mask);
    }

    // Not IPAddress.Parse, which reads 010 as octal and 10.1 as 10.0.0.1.
    private static (byte[], byte[])? V4(string text)
    {
        var parts = text.Split('.');
        return parts.Length == 4 && parts.All(part => part == "*" || byte.TryParse(part, NumberStyles.None, null, out _))
            ? ([.. parts.Select(part => part == "*" ? (byte)0 : byte.Parse(part, CultureInfo.InvariantCulture))], [.. parts.Select(part => (byte)(part == "*" ? 0 : 0xFF))])
            : null;
    }

    private static (byte[], byte[])? V6(string text)
    {
        // A last * stands for all the groups that are left.
        if (text.EndsWith(":*", StringComparison.Ordinal) && !text.Contains("::", StringComparison.Ordinal))
        {
            text += string.Concat(Enumerable.Repeat(":*", Math.Max(0, 7 - text.Count(':'))));
        }

        if (Bytes("0") is not { } low || Bytes("ffff") is not { } high)
        {
            return null;
        }

        return (low, [.. low.Zip(high, (a, b) => (byte)~(a ^ b))]);

        byte[]? Bytes(string wildcard) =>
            IPAddress.TryParse(text.Replace("*", wildcard), out var address) && address.AddressFamily == AddressFamily.InterNetworkV6 ? address.GetAddressBytes() : null;
    }
}
