using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Protocol.Discovery;

/// <summary>An IPv4 network that this machine is on.</summary>
internal sealed record LocalNetwork(IPNetwork Network, IPAddress Broadcast)
{
    /// <summary>Loopback is included.</summary>
    public static IEnumerable<LocalNetwork> All() =>
        from card in SystemFacts.Interfaces()
        where card.OperationalStatus != OperationalStatus.Down
        from unicast in card.GetIPProperties().UnicastAddresses
        where unicast.Address.AddressFamily == AddressFamily.InterNetwork
        select Of(unicast);

    private static LocalNetwork Of(UnicastIPAddressInformation unicast)
    {
        var address = unicast.Address.GetAddressBytes();
        var mask = unicast.IPv4Mask.GetAddressBytes();
        var first = new IPAddress(address.Zip(mask, (bits, kept) => (byte)(bits & kept)).ToArray());
        var last = new IPAddress(address.Zip(mask, (bits, kept) => (byte)(bits | ~kept)).ToArray());
        return new(new IPNetwork(first, unicast.PrefixLength), last);
    }
}
