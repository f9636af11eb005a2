using System.Net;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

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
            (null, null) => [.. SearchPath.Parse(usualPath).SelectMany(ServersOf)],
            (null, _) => [],
            _ when IPAddress.TryParse(host, out _) => [ServerAddress.Parse(host)],
            _ => [.. ServersIn(host)],
        };
        var servers = named.Length > 0 ? named : [ServerAddress.Parse(host ?? "localhost")];
        return [.. servers.Select(server => port is { } own ? server.At(own) : server).Distinct()];
    }

    // Here a bare word is a host, although in a search path it would be a file.
    private static IEnumerable<ServerAddress> ServersIn(string path) =>
        SearchPath.Parse(path).SelectMany(entry =>
            entry.IsFile && !SearchPath.HasFileMark(entry.Text) ? [ServerAddress.Parse(entry.Text)] : ServersOf(entry));

    private static IEnumerable<ServerAddress> ServersOf(PathEntry entry) => entry switch
    {
        { Mistake: { } mistake } => throw new FormatException(mistake),
        { Server: { } server } => [server],
        _ => HostedPass.ServersIn(LicenseDocument.FilesAt(entry.Text).Select(LicenseDocument.Load)),
    };
}
