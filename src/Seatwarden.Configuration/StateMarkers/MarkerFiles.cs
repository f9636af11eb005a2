using Seatwarden.Configuration.Checks;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.StateMarkers;

/// <summary>
/// Finds and writes one server's <see cref="StateMarker"/>. It lies beside the configuration or, where that is read-only, in the
/// account's place and in /var/tmp. The last is seen by every account and is on no volume of the state's, but may be cleared.
/// </summary>
internal sealed class MarkerFiles
{
    public const string RootsPlace = "/var/lib/seatwarden";

    private const string SharedPlace = "/var/tmp";

    // Each by the path as it was given and by its real one, since either may be the one that the next start has in common.
    private readonly string[] _besideConfig;
    private readonly string[] _names;
    private readonly string _port;
    private readonly string _origin;
    private readonly string? _stateDirectory;

    /// <param name="options">The command line.</param>
    /// <param name="config">The settings.</param>
    /// <param name="configFile">Their file, if there is one.</param>
    /// <param name="halServer">Members 2 and 3 have markers of their own, since a group may share one configuration file.</param>
    public MarkerFiles(StartOptions options, ServerConfig config, string? configFile, int halServer)
    {
        var member = halServer > 1 ? halServer.Invariant() : "";
        var licenses = string.Join(';', options.LicensePaths.Select(Path.GetFullPath).Order(StringComparer.Ordinal));
        var site = Path.GetFullPath(configFile ?? (options.LicensePaths is [var first, ..] ? first : options.ProgramDirectory));
        string[] paths = [.. new[] { RealPath(site), site }.Distinct()];
        _besideConfig = configFile is null ? [] : Array.ConvertAll(paths, path => $"{path}.state{member}");
        _names = Array.ConvertAll(paths, path => $"seatwarden-site-{HashOf(path + member)}");
        _port = config.Port.Invariant();
        _origin = HashOf(paths[0] + licenses);
        _stateDirectory = config.StateDirectory;
    }

    public string Name => _names[0];

    /// <summary>Any user could leave a marker in /var/tmp, and have a server that runs as root write where they like.</summary>
    public static bool MayFollow(StateMarker marker) =>
        !IsForeign(marker.File) && WriteAccess.ObstacleTo(marker.Directory) is null;

    public static string AccountsPlace()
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

    /// <summary>Whether another account has left it in /var/tmp.</summary>
    public static bool IsForeign(string file) =>
        Path.GetDirectoryName(file) == SharedPlace && FileIdentity.OwnerOf(file)?.User != UserAccount.UnixId();

    /// <summary>Of all servers with this configuration. Newest first, since an account may be unable to replace one.</summary>
    public IEnumerable<StateMarker> ReadAll() => _besideConfig.Concat(In(AccountsPlace())).Concat(In(SharedPlace))
        .SelectMany(FilesOf)
        .OrderByDescending(File.GetLastWriteTimeUtc)
        .Select(StateMarker.Read)
        .OfType<StateMarker>();

    /// <summary>This server's own.</summary>
    public StateMarker? Read() => ReadAll().Where(marker => LaneKeyOf(marker) > 0).MaxBy(LaneKeyOf);

    /// <returns>False if none could be written.</returns>
    public bool Write(Guid stateId, string directory)
    {
        var wanted = new StateMarker("", stateId, directory) { Port = _port, Origin = _origin };
        var known = Read();
        if ((known is not null && known with { File = "" } == wanted) || Array.FindAll(_besideConfig, TryWrite).Length > 0)
        {
            return true;
        }

        var shared = OperatingSystem.IsWindows() ? [] : In(SharedPlace).Select(stem => $"{stem}-{UserAccount.UnixId()}");
        return shared.Concat(In(AccountsPlace())).ToList().FindAll(TryWrite).Count > 0;

        bool TryWrite(string stem)
        {
            var isTaken = StateMarker.Read(stem) is { } other && LaneKeyOf(other) < (known is null ? 1 : LaneKeyOf(known));
            var file = known?.File.StartsWith(stem, StringComparison.Ordinal) == true ? known.File : stem;
            return (wanted with { File = isTaken && file == stem ? $"{stem}-{_port}" : file }).TryWrite();
        }
    }

    private static IEnumerable<string> FilesOf(string stem)
    {
        var directory = Path.GetDirectoryName(stem);
        var pattern = $"{Path.GetFileName(stem)}-*";
        var others = Directory.Exists(directory) ? Directory.GetFiles(directory, pattern, new EnumerationOptions()) : [];
        return others.Where(file => Path.GetExtension(file) != ".tmp").Append(stem).Where(File.Exists);
    }

    private static string HashOf(string text) => Convert.ToHexStringLower(Hashes.Sha256(text), 0, 8);

    private static string RealPath(string path)
    {
        var inRealParent = Path.GetDirectoryName(path) is { } parent ? Path.Join(RealPath(parent), Path.GetFileName(path)) : path;
        var isLink = Path.Exists(path) && new FileInfo(inRealParent).LinkTarget is not null;
        return isLink && File.ResolveLinkTarget(inRealParent, returnFinalTarget: true) is { } target
            ? RealPath(target.FullName)
            : inRealParent;
    }

    private IEnumerable<string> In(string place) => _names.Select(name => Path.Combine(place, $"{name}.state"));

    // A marker with another directory, other licenses and another port is that of another server with this configuration.
    private int LaneKeyOf(StateMarker marker) => marker switch
    {
        _ when marker.Directory == _stateDirectory => 3,
        _ when marker.Origin == _origin => 2,
        _ => marker.Port == _port || marker.Origin is "" ? 1 : 0,
    };
}
