using System.Net;

namespace Seatwarden.Licensing.HostIds;

internal static class IPAddresses
{
    /// <summary>The address as rules and licenses name it: IPv4 where it is mapped, and without an IPv6 scope.</summary>
    public static IPAddress Plain(IPAddress address) =>
        address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : new IPAddress(address.GetAddressBytes());
}
