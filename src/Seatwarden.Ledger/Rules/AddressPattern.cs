using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>An address, a wildcard pattern or a CIDR block, as the bits that must match.</summary>
internal sealed class AddressPattern(byte[] bits, byte[] mask)
{
    public bool IsEveryone => mask.Length == 0;

    public IPAddress First => AddressWith(freeBits: 0);

    public IPAddress Last => AddressWith(freeBits: 0xFF);

    /// <summary>The /24 or /64 network that all matching addresses are in, or null if they are in several.</summary>
    public string? Network => IsEveryone || NetworkPart(mask).ContainsAnyExcept(byte.MaxValue) ? null : NetworkOf(bits);

    /// <summary>Returns each <see cref="Network"/> whose patterns may match the address.</summary>
    public static string[] NetworksOf(IPAddress address) => Plain(address) is var plain && IsLocalhost(plain)
        ? [NetworkOf(IPAddress.Loopback.GetAddressBytes()), NetworkOf(IPAddress.IPv6Loopback.GetAddressBytes())]
        : [NetworkOf(plain.GetAddressBytes())];

    public static AddressPattern Parse(string text) => TryParse(text) ?? throw new FormatException(
        $"{UserText.Quote(text)} is not an address; write 192.0.2.7, 192.0.*.*, 192.0.2.0/24 or 2001:db8::/32.");

    public static AddressPattern? TryParse(string text) => text.ToLowerInvariant() switch
    {
        "*" or "*.*.*.*" => new([], []),
        "localhost" or "localhost.localdomain" => TryParseBits("127.0.0.0/8"),
        _ => TryParseBits(text.Replace("[", "").Replace("]", "")),
    };

    /// <summary>
    /// Whether the address matches. 127.0.0.1 and ::1 count as the same, since localhost may resolve to either.
    /// </summary>
    public bool Matches(IPAddress address) => Plain(address) is var plain && IsLocalhost(plain)
        ? HasBitsOf(IPAddress.Loopback) || HasBitsOf(IPAddress.IPv6Loopback)
        : HasBitsOf(plain);

    private static IPAddress Plain(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;

    private static bool IsLocalhost(IPAddress plain) => plain.Equals(IPAddress.Loopback) || plain.Equals(IPAddress.IPv6Loopback);

    private static ReadOnlySpan<byte> NetworkPart(byte[] bytes) => bytes.AsSpan(0, bytes.Length == 4 ? 3 : 8);

    private static string NetworkOf(byte[] address) => Convert.ToHexString(NetworkPart(address));

    private IPAddress AddressWith(byte freeBits) => IsEveryone
        ? Requester.Unknown.Address
        : new([.. bits.Zip(mask, (bit, kept) => (byte)((bit & kept) | (freeBits & ~kept)))]);

    private bool HasBitsOf(IPAddress address)
    {
        Span<byte> bytes = stackalloc byte[16];
        address.TryWriteBytes(bytes, out var length);
        for (var i = 0; i < mask.Length; i++)
        {
            if (length != mask.Length || ((bytes[i] ^ bits[i]) & mask[i]) != 0)
            {
                return false;
            }
        }

        return true;
    }

    private static AddressPattern? TryParseBits(string text)
    {
        var parts = text.Split('/');
        var isV6 = parts[0].Contains(':');
        var parsed = isV6 ? V6(parts[0]) : V4(parts[0]);
        var mixesForms = parts.Length == 2 && text.Contains('*');
        if (parts.Length > 2 || mixesForms || parsed is not var (bits, mask))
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

        var isMappedV4 = isV6 && prefix >= 96 && new IPAddress(bits).IsIPv4MappedToIPv6;
        return isMappedV4 ? new(bits[12..], mask[12..]) : new(bits, mask);
    }

    // IPAddress.Parse will not do here: it reads 010 as octal, and 10.1 as 10.0.0.1.
    private static (byte[] Bits, byte[] Mask)? V4(string text)
    {
        var parts = text.Split('.');
        if (parts.Length != 4)
        {
            return null;
        }

        var bits = new byte[4];
        var mask = new byte[4];
        for (var i = 0; i < parts.Length; i++)
        {
            if (byte.TryParse(parts[i], NumberStyles.None, null, out bits[i]))
            {
                mask[i] = 0xFF;
            }
            else if (parts[i] != "*")
            {
                return null;
            }
        }

        return (bits, mask);
    }

    private static (byte[] Bits, byte[] Mask)? V6(string text)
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

        // The bits that differ between the lowest and the highest address are free.
        return (low, [.. low.Zip(high, (a, b) => (byte)~(a ^ b))]);

        byte[]? Bytes(string wildcard)
        {
            var isAddress = IPAddress.TryParse(text.Replace("*", wildcard), out var address);
            return isAddress && address?.AddressFamily == AddressFamily.InterNetworkV6 ? address.GetAddressBytes() : null;
        }
    }
}
