using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Configuration;

/// <summary>
/// Where a site's state is: in STATE_DIR, or else where its marker says, whichever account and port the server now has. Only
/// a site without either gets the place in which the system has this account keep such things.
/// </summary>
internal sealed class StateLocation
{
    /// <summary>A file in every directory that a server has used.</summary>
    public const string LockName = "lock";

    private const string SharedPlace = "/var/tmp";

    private readonly string? _markerBesideConfig;
    private readonly string _markerName;

    /// <param name="options">The command line.</param>
    /// <param name="config">The settings.</param>
    /// <param name="configFile">Their file, if there is one.</param>
    /// <param name="halServer">Members 2 and 3 have markers of their own, since a group may share one configuration file.</param>
    public StateLocation(StartOptions options, ServerConfig config, string? configFile, int halServer)
    {
        var member = halServer > 1 ? halServer.Invariant() : "";
        var site = configFile ?? string.Join(';', options.LicensePaths.DefaultIfEmpty(options.ProgramDirectory));
        _markerName = $"seatwarden-site-{Convert.ToHexStringLower(Hashes.Sha256(site + member), 0, 8)}";
        _markerBesideConfig = configFile is null ? null : $"{configFile}.state{member}";
        Marker = ReadMarker();
        IsDefault = config.StateDirectory is null;
        Directory = config.StateDirectory
            ?? (Marker is not null && CanFollow(Marker) ? Marker.Directory : null)
            ?? (config.Port == 0 ? Path.Combine(UsualPlace(), _markerName) : DefaultFor(config.Port));
    }

    public string Directory { get; }

    public bool IsDefault { get; }

    /// <summary>As it was when the configuration was read.</summary>
    public StateMarker? Marker { get; }

    public static string DefaultFor(int port) => Path.Combine(UsualPlace(), port.Invariant());

    /// <summary>The newest of the site's markers, since an account may be unable to replace an older one.</summary>
    public StateMarker? ReadMarker()
    {
        var ofAccounts = System.IO.Directory.Exists(SharedPlace)
            ? System.IO.Directory.GetFiles(SharedPlace, $"{_markerName}-*.state", new EnumerationOptions())
            : [];
        string?[] files = [_markerBesideConfig, Path.Combine(UsualPlace(), $"{_markerName}.state"), .. ofAccounts];
        return files.OfType<string>().Where(File.Exists).MaxBy(File.GetLastWriteTimeUtc) is { } newest
            ? StateMarker.Read(newest)
            : null;
    }

    public void LeaveMarker(Guid stateId, ServerLog log)
    {
        if (!LeaveMarker(stateId))
        {
            log.Warn(
                $"No marker of the state can be written, beside the configuration, in {UsualPlace()} or in {SharedPlace}. "
                + "A later start would take a missing state for that of a new site.");
        }
    }

    /// <returns>False if no marker could be written.</returns>
    public bool LeaveMarker(Guid stateId)
    {
        if (ReadMarker() is { } known && known.StateId == stateId && known.Directory == Directory)
        {
            return true;
        }

        if (_markerBesideConfig is not null && TryWrite(_markerBesideConfig))
        {
            return true;
        }

        // /var/tmp is seen by every account and is on no volume of the state's, but some systems clear it of old files.
        var isShared = !OperatingSystem.IsWindows() && TryWrite($"{SharedPlace}/{_markerName}-{UserAccount.UnixId()}.state");
        return TryWrite(Path.Combine(UsualPlace(), $"{_markerName}.state")) || isShared;

        bool TryWrite(string file) => new StateMarker(file, stateId, Directory).TryWrite();
    }

    // Any user could leave a marker in /var/tmp, and so have a server that runs as root write wherever they like.
    private static bool CanFollow(StateMarker marker) =>
        System.IO.Directory.Exists(marker.Directory)
        && WriteAccess.ObstacleTo(marker.Directory) is null
        && (Path.GetDirectoryName(marker.File) != SharedPlace || FileIdentity.OwnerOf(marker.File)?.User == UserAccount.UnixId());

    private static string UsualPlace()
    {
        if (OperatingSystem.IsWindows())
        {
            return Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.CommonApplicationData), "Seatwarden");
        }

        if (OperatingSystem.IsMacOS())
        {
            var root = Environment.IsPrivilegedProcess ? "/" : HomeDirectory.Find();
            return Path.Combine(root, "Library/Application Support/Seatwarden/server");
        }

        if (Variable("STATE_DIRECTORY") is { } fromSystemd)
        {
            return fromSystemd.Split(':')[0];
        }

        return Path.Combine(Variable("XDG_STATE_HOME") ?? Usual(), "seatwarden");

        static string Usual() =>
            Environment.IsPrivilegedProcess ? "/var/lib" : Path.Combine(HomeDirectory.Find(), ".local/state");

        static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is ['/', ..] path ? path : null;
    }
}
