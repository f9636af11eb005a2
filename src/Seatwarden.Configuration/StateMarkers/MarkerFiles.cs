using Seatwarden.Configuration.Checks;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.StateMarkers;

/// <summary>Finds and writes one server's <see cref="StateMarker"/>.</summary>
/// <remarks>
/// The marker is written beside the configuration. If that is read-only, it goes to the account's own directory and to /var/tmp.
/// Every account can see /var/tmp, and it is not on the state's volume, but it may be cleared.
/// <list type="bullet">
/// <item>The next start must find the marker, even under another account or port. Otherwise a server whose volume is not mounted
/// takes itself for a new site, and grants seats that are out.</item>
/// <item>Several servers may share one configuration, so none may overwrite another's marker. See
/// <see cref="MatchScoreOf"/>.</item>
/// <item>Anybody can write to /var/tmp, so another account's marker there never chooses the state directory.</item>
/// </list>
/// </remarks>
internal sealed class MarkerFiles
{
    public const string RootsPlace = "/var/lib/seatwarden";

    private const string SharedPlace = "/var/tmp";

    // Markers are named after both the path as given and the path with links resolved, since the next start may match only one of
    // them.
    private readonly string[] _besideConfig;
    private readonly string[] _names;
    private readonly string _port;
    private readonly string _origin;
    private readonly string? _stateDirectory;

    /// <param name="options">The command line.</param>
    /// <param name="config">The settings.</param>
    /// <param name="configFile">The configuration file, if there is one.</param>
    /// <param name="halServer">
    /// The HAL member's number, or 0. Members 2 and 3 have their own markers, since a group may share one configuration file.
    /// </param>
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

    /// <summary>
    /// Whether the marker's directory may be used as the state directory. Any user could leave a marker in /var/tmp, to make a
    /// server that runs as root write wherever they like.
    /// </summary>
    public static bool MayFollow(StateMarker marker) =>
        !IsForeign(marker.File) && WriteAccess.ObstacleTo(marker.Directory) is null;

    /// <summary>The directory in which the operating system expects this account to keep a server's state.</summary>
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

    /// <summary>Whether the file is in /var/tmp and belongs to another account.</summary>
    public static bool IsForeign(string file) =>
        Path.GetDirectoryName(file) == SharedPlace && FileIdentity.OwnerOf(file)?.User != UserAccount.UnixId();

    /// <summary>
    /// Reads the markers of all servers with this configuration. The newest comes first, since an outdated one remains if this
    /// account could not replace it.
    /// </summary>
    public IEnumerable<StateMarker> ReadAll() => _besideConfig.Concat(In(AccountsPlace())).Concat(In(SharedPlace))
        .SelectMany(FilesOf)
        .OrderByDescending(File.GetLastWriteTimeUtc)
        .Select(StateMarker.Read)
        .OfType<StateMarker>();

    /// <summary>Reads this server's own marker: the one that matches best, or null if none does.</summary>
    public StateMarker? Read() => ReadAll().Where(marker => MatchScoreOf(marker) > 0).MaxBy(MatchScoreOf);

    /// <returns>False if no marker could be written.</returns>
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
            var isTaken = StateMarker.Read(stem) is { } other && MatchScoreOf(other) < (known is null ? 1 : MatchScoreOf(known));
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

    // Scores how surely a marker is this server's. At 0, its directory, licenses and port all differ, so it belongs to another
    // server with the same configuration.
    private int MatchScoreOf(StateMarker marker) => marker switch
    {
        _ when marker.Directory == _stateDirectory => 3,
        _ when marker.Origin == _origin => 2,
        _ => marker.Port == _port || marker.Origin is "" ? 1 : 0,
    };
}
