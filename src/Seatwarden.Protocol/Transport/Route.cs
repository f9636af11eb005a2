using System.Net;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Protocol.Transport;

/// <summary>The two ends of a connection. If client and server describe them alike, nothing stands between the two.</summary>
internal static class Route
{
    /// <param name="client">The client's address and port.</param>
    /// <param name="server">The server's.</param>
    /// <param name="boot">The running system that says so.</param>
    public static string Describe(IPEndPoint client, IPEndPoint server, string boot)
    {
        // Both ends of an SSH tunnel see loopback, and by chance the same ports.
        var system = IPAddress.IsLoopback(IPAddresses.Plain(server.Address)) ? boot : "";
        return $"{Describe(client)} {Describe(server)} {system}";
    }

    /// <summary>Whether a route is loopback, and names the running system. Without that name it could be a tunnel.</summary>
    public static bool IsWithinOneSystem(string route) => route.Split(' ') is [_, _, not ""];

    private static string Describe(IPEndPoint end) => new IPEndPoint(IPAddresses.Plain(end.Address), end.Port).ToString();
}
