using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Hosting;

/// <summary>What counts as one address wherever a share or a limit goes by address.</summary>
internal static class AddressGroups
{
    public static IPAddress Of(IPAddress address)
    {
        var plain = IPAddresses.Plain(address);
        if (plain.AddressFamily != AddressFamily.InterNetworkV6)
        {
            return plain;
        }

        // One IPv6 host commands a whole /64.
        return new IPAddress([.. plain.GetAddressBytes()[..8], .. new byte[8]]);
    }
}
