using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Protocol.Discovery;

/// <summary>An IPv4 network that this machine is on.</summary>
internal sealed record LocalNetwork(IPAddress Mask, IPAddress Broadcast)
{
    /// <summary>This machine's IPv4 networks, including loopback.</summary>
    public static IEnumerable<LocalNetwork> All() =>
        from card in SystemFacts.Interfaces()
        where card.OperationalStatus != OperationalStatus.Down
        from unicast in card.GetIPProperties().UnicastAddresses
        where unicast.Address.AddressFamily == AddressFamily.InterNetwork
        select new LocalNetwork(unicast.IPv4Mask, LastOf(unicast.Address, unicast.IPv4Mask));

    public bool Contains(IPAddress address) =>
        address.AddressFamily == AddressFamily.InterNetwork && LastOf(address, Mask).Equals(Broadcast);

    private static IPAddress LastOf(IPAddress address, IPAddress mask) =>
        new(address.GetAddressBytes().Zip(mask.GetAddressBytes(), (bits, kept) => (byte)(bits | ~kept)).ToArray());
}
