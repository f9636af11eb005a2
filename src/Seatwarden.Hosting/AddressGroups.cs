using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Hosting;

/// <summary>Maps an address to the group that counts as one client for limits and fair shares.</summary>
internal static class AddressGroups
{
    public static IPAddress Of(IPAddress address)
    {
        var plain = IPAddresses.Plain(address);
        if (plain.AddressFamily != AddressFamily.InterNetworkV6)
        {
            return plain;
        }

        // One IPv6 host can use any address in its /64.
        return new IPAddress([.. plain.GetAddressBytes()[..8], .. new byte[8]]);
    }
}
