using System.Net;
using Seatwarden.Client.Searching;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Control;

/// <summary>Works out which servers an administrator's command is for.</summary>
internal static class ServerPath
{
    /// <param name="host">A host, a server or a whole search path.</param>
    /// <param name="port">Replaces the port of each server.</param>
    /// <param name="usualPath">The search path whose servers count if neither host nor port is given.</param>
    /// <exception cref="FormatException">An entry is no server.</exception>
    public static ServerAddress[] Of(string? host, int? port, string? usualPath)
    {
        ServerAddress[] named = (host, port) switch
        {
            (null, null) => [.. SearchPath.Parse(usualPath).Select(ServerOf).OfType<ServerAddress>()],
            (null, _) => [],
            _ when IPAddress.TryParse(host, out _) => [ServerAddress.Parse(host)],
            _ => [.. ServersIn(host)],
        };
        var servers = named.Length > 0 ? named : [ServerAddress.Parse(host ?? "localhost")];
        return [.. servers.Select(server => new ServerAddress(server.Host, port ?? server.Port)).Distinct()];
    }

    // Here a bare word is a host, although in a search path it would be a file.
    private static IEnumerable<ServerAddress> ServersIn(string path) =>
        from entry in SearchPath.Parse(path)
        where !entry.IsFile || !SearchPath.HasFileMark(entry.Text)
        select ServerOf(entry) ?? ServerAddress.Parse(entry.Text);

    private static ServerAddress? ServerOf(PathEntry entry) =>
        entry.Mistake is { } mistake ? throw new FormatException(mistake) : entry.Server;
}
