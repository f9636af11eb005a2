using System.Net;
using System.Net.Sockets;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Checks;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;

namespace Seatwarden.Server.Startup;

/// <summary>
/// Tests whether this user could write the files and bind the addresses that a server needs, without changing anything. It serves
/// -check, and the checks before a start or restart.
/// </summary>
internal static class Preflight
{
    public static IEnumerable<string> Failures(Setup setup)
    {
        var config = setup.Config;

        // A running server has the ports itself, as when new files are checked before a reload.
        var isRunning = StateLocation.IsInUse(config.State.Directory);
        string?[] failures =
        [
            LogFile.IsOnlyStandardOutput(setup.Log.File) ? null : Unwritable("the log", setup.Log.File),
            UnwritableState(config.State.Directory),
            .. setup.Credentials.Select(credential => UnwritableUsage(credential.Vendor.Name, config.UsageDatabase)),
        ];
        return failures.OfType<string>().Concat(UnbindableAddresses(config, isRunning));
    }

    /// <param name="config">The configuration with the addresses to try.</param>
    /// <param name="isRunning">Whether this site's server is running, and so may have those ports itself.</param>
    public static IEnumerable<string> UnbindableAddresses(ServerConfig config, bool isRunning)
    {
        var hasSamePort = !int.TryParse(config.State.Marker?.Port, out var port) || port is 0 || port == config.Port;
        string?[] failures =
        [
            .. config.BindAddresses.DefaultIfEmpty(IPAddress.Any)
                .Select(address => Unbindable("its license port", new(address, config.Port), isRunning && hasSamePort)),
            config.WebListen is { } web ? Unbindable("WEB_LISTEN", web, isRunning) : null,
        ];
        return failures.OfType<string>();
    }

    /// <summary>
    /// Returns a warning for each usage database that cannot be opened. Do not call this while the server has them open, because
    /// closing a file drops all of the process's locks on it.
    /// </summary>
    public static IEnumerable<string> UnfitUsageFiles(Setup setup) =>
        from credential in setup.Config.UsageDatabase is null ? [] : setup.Credentials
        let path = Setup.PathFor(credential.Vendor.Name, setup.Config.UsageDatabase ?? "")
        where new FileInfo(path) is { Exists: true, Length: > 0 }
        let cause = WhyUnfit(path)
        where cause is not null
        select $"No usage can be recorded. {cause}";

    private static string? WhyUnfit(string usageFile)
    {
        try
        {
            Database.Open(usageFile, Seal.Kind, create: false, access: DatabaseAccess.Unchanging).Dispose();
            return null;
        }
        catch (LicensingException e)
        {
            return e.Error.Message;
        }
    }

    // A start with sudo leaves files that the server's own account can no longer write.
    private static string? UnwritableState(string directory)
    {
        var everything = new EnumerationOptions { RecurseSubdirectories = true };
        var inside = Directory.Exists(directory) ? Directory.EnumerateFileSystemEntries(directory, "*", everything) : [];
        var own = inside.Where(path => !path.Contains("lost+found", StringComparison.Ordinal)).Prepend(directory);
        return own.Select(path => Unwritable("its state", path)).OfType<string>().FirstOrDefault();
    }

    private static string? UnwritableUsage(string vendor, string? pattern)
    {
        if (pattern is null)
        {
            return null;
        }

        // SQLite makes further files beside a database.
        var database = Setup.PathFor(vendor, pattern);
        return Unwritable("USAGE_DATABASE", database) ?? Unwritable("USAGE_DATABASE", database + "-wal");
    }

    private static string? Unwritable(string purpose, string path) =>
        WriteAccess.ObstacleTo(path) is { } obstacle ? $"The server could not write {purpose}, {path}: {obstacle}" : null;

    /// <returns>Why the address cannot be bound, or null if it is one of this machine's.</returns>
    public static string? WhyForeign(IPAddress address) =>
        Unbindable("TCP_BIND_ADDRESS", new(address, port: 0), isRunning: false);

    private static string? Unbindable(string purpose, IPEndPoint address, bool isRunning)
    {
        try
        {
            using var probe = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            probe.Bind(address);
            return null;
        }
        catch (SocketException e)
        {
            return isRunning && e.SocketErrorCode == SocketError.AddressAlreadyInUse
                ? null
                : $"The server could not listen on {purpose}, {address}: {e.Message}.";
        }
    }
}
