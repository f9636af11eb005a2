using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;

namespace Seatwarden.Configuration.StateMarkers;

/// <summary>
/// Where a site's state is: in STATE_DIR, or else where its marker says, whichever account and port the server now has. Only
/// a site without either gets the place in which the system has this account keep such things.
/// </summary>
internal sealed class StateLocation
{
    /// <summary>A file in every directory that a server has used.</summary>
    public const string LockName = "lock";

    private readonly MarkerFiles _markers;

    public StateLocation(ServerConfig config, MarkerFiles markers)
    {
        var own = config.Port == 0 ? Path.Combine(MarkerFiles.AccountsPlace(), markers.Name) : DefaultFor(config.Port);
        _markers = markers;
        Marker = markers.Read();
        IsDefault = config.StateDirectory is null;

        // A state that has been moved to the account's own place is found there.
        var follows = Marker is { Directory: [_, ..] last } && (IsUsed(last) || !IsUsed(own)) && MarkerFiles.MayFollow(Marker);
        Directory = config.StateDirectory ?? (follows ? Marker?.Directory : null) ?? own;

        // Only a server that is running is known to be another, and not this one before a move.
        Marker ??= IsUsed(Directory) ? null : markers.ReadAll().FirstOrDefault(other => !IsInUse(other.Directory));

        // A state from before there were markers shows only by its directory, which every account can see if it is root's.
        var ofRoot = $"{MarkerFiles.RootsPlace}/{config.Port}";
        if (Marker is null && IsDefault && !Environment.IsPrivilegedProcess && !IsUsed(own) && Path.Exists(ofRoot))
        {
            Marker = new(ofRoot, Guid.Empty, ofRoot);
        }
    }

    public string Directory { get; }

    public bool IsDefault { get; }

    /// <summary>As it was when the configuration was read.</summary>
    public StateMarker? Marker { get; }

    /// <summary>For messages: who has looked where, and why.</summary>
    public string Search => $"As {UserAccount.Name() ?? "this user"}, it has looked in {Directory}." + Marker switch
    {
        null => "",
        { Directory: [_, ..] last } when last != Directory => $" By {Marker.File}, the site's state was in {last}.",
        _ => $" By {Marker.File}, the site has had a state.",
    };

    public static string DefaultFor(int port) => Path.Combine(MarkerFiles.AccountsPlace(), port.Invariant());

    /// <summary>Whether a server, or a command that changes the state, has that directory.</summary>
    public static bool IsInUse(string directory)
    {
        try
        {
            File.Open(Path.Combine(directory, LockName), FileMode.Open, FileAccess.Read, FileShare.None).Dispose();
            return false;
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return e is not (FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException);
        }
    }

    /// <summary>Whether one has ever had it.</summary>
    public static bool IsUsed(string directory) => File.Exists(Path.Combine(directory, LockName));

    public StateMarker? ReadMarker() => _markers.Read();

    public void LeaveMarker(Guid stateId, ServerLog log)
    {
        if (!LeaveMarker(stateId))
        {
            log.Warn(
                "No marker of the state can be written, beside the configuration or in a place of the system. "
                + "A later start would take a missing state for that of a new site.");
        }
    }

    /// <returns>False if no marker could be written.</returns>
    public bool LeaveMarker(Guid stateId) => _markers.Write(stateId, Directory);
}
