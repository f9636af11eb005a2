using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration;

/// <summary>Works out which of the three HAL_SERVER lines names this server, since all members have the same lines.</summary>
internal static class HalIdentity
{
    public static int Find(ServerConfig config, int port, string hostName)
    {
        var matches = Enumerable.Range(1, 3).Where(NamesThisServer).ToList();
        if (config.HalMember is { } given)
        {
            // Two servers with one number could both get the third one's vote, so a number that is plainly wrong is refused.
            return matches is [var named] && named != given
                ? throw new LicensingException(
                    ReturnCode.BadConfiguration,
                    $"HAL_MEMBER is {given}, but HAL_SERVER{named} names this server. Give each server its own number.")
                : given;
        }

        if (matches is [var self])
        {
            return self;
        }

        var lines = string.Join(", ", config.HalServers.AsEnumerable());
        var cause = matches.Count == 0
            ? $"No HAL_SERVER line names this server, which is {hostName} with TCP port {port}. The lines say: {lines}."
            : $"HAL_SERVER{matches[0]} and HAL_SERVER{matches[1]} both name this server.";
        throw new LicensingException(ReturnCode.BadConfiguration, $"{cause} Say which one it is with HAL_MEMBER = 1, 2 or 3.");

        bool NamesThisServer(int number) =>
            config.HalServers[number - 1] is { } server
            && server.Port == port
            && IsThisMachine(server.Host, config, hostName);
    }

    private static bool IsThisMachine(string host, ServerConfig config, string hostName)
    {
        try
        {
            return Words.Same(host, hostName) || Dns.GetHostAddresses(host).Any(IsListenedOn);
        }
        catch (Exception e) when (e is SocketException or ArgumentException)
        {
            return false;
        }

        bool IsListenedOn(IPAddress address) => config.ListensOnAll ? CanBind(address) : config.BindAddresses.Contains(address);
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
