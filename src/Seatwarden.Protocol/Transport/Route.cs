using System.Net;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Protocol.Transport;

/// <summary>
/// Describes the two ends of a connection. If client and server get the same text, no proxy or tunnel is between them.
/// </summary>
internal static class Route
{
    /// <param name="client">The client's address and port.</param>
    /// <param name="server">The server's address and port.</param>
    /// <param name="boot">Identifies the running system of the caller.</param>
    public static string Describe(IPEndPoint client, IPEndPoint server, string boot)
    {
        // On loopback, add the running system: both ends of an SSH tunnel see loopback, and may by chance see the same ports.
        var system = IPAddress.IsLoopback(IPAddresses.Plain(server.Address)) ? boot : "";
        return $"{Describe(client)} {Describe(server)} {system}";
    }

    /// <summary>Whether a route is loopback, and names the running system. Without that name it could be a tunnel.</summary>
    public static bool IsWithinOneSystem(string route) => route.Split(' ') is [_, _, not ""];

    private static string Describe(IPEndPoint end) => new IPEndPoint(IPAddresses.Plain(end.Address), end.Port).ToString();
}
