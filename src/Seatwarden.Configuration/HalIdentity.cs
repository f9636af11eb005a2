using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration;

/// <summary>Works out which of the three HAL_SERVER lines names this server, since all members have the same lines.</summary>
internal static class HalIdentity
{
    public static int Find(ServerConfig config, int port, string hostName)
    {
        var matches = Enumerable.Range(1, 3).Where(NamesThisServer).ToList();
        if (matches is [var self])
        {
            return self;
        }

        var lines = string.Join(", ", config.HalServers.AsEnumerable());
        var cause = matches.Count == 0
            ? $"No HAL_SERVER line names this server, which is {hostName} with TCP port {port}. The lines say: {lines}."
            : $"HAL_SERVER{matches[0]} and HAL_SERVER{matches[1]} both name this server. "
                + "Tell them apart with TCP_BIND_ADDRESS or another port.";
        throw new LicensingException(ReturnCode.BadConfiguration, cause);

        bool NamesThisServer(int number) =>
            config.HalServers[number - 1] is { } server
            && server.Port == port
            && IsThisMachine(server.Host, config.BindAddress, hostName);
    }

    private static bool IsThisMachine(string host, IPAddress? bindAddress, string hostName)
    {
        try
        {
            return Words.Same(host, hostName) || Dns.GetHostAddresses(host).Any(IsListenedOn);
        }
        catch (Exception e) when (e is SocketException or ArgumentException)
        {
            return false;
        }

        bool IsListenedOn(IPAddress address) => ListenAddress.IsAny(bindAddress) ? CanBind(address) : address.Equals(bindAddress);
    }

    private static bool CanBind(IPAddress address)
    {
        try
        {
            using var probe = new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            probe.Bind(new IPEndPoint(address, 0));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
