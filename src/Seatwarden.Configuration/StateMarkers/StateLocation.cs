using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;

namespace Seatwarden.Configuration.StateMarkers;

/// <summary>
/// Decides where a site's state is: in STATE_DIR if that is set, or else where the marker says, even if the server's account or
/// port has changed. Only a site with neither gets the account's default directory.
/// </summary>
internal sealed class StateLocation
{
    /// <summary>The name of the lock file, which stays in every directory that a server has used.</summary>
    public const string LockName = "lock";

    private readonly MarkerFiles _markers;

    public StateLocation(ServerConfig config, MarkerFiles markers)
    {
        var own = config.Port == 0 ? Path.Combine(MarkerFiles.AccountsPlace(), markers.Name) : DefaultFor(config.Port);
        _markers = markers;
        Marker = markers.Read();
        IsDefault = config.StateDirectory is null;

        // Do not follow the marker if its directory has no state and the default one has, since the state was then moved there.
        var follows = Marker is { Directory: [_, ..] last } && (IsUsed(last) || !IsUsed(own)) && MarkerFiles.MayFollow(Marker);
        Directory = config.StateDirectory ?? (follows ? Marker?.Directory : null) ?? own;

        // A marker that does not match may still be this server's, from before a move. It is surely another's only if that server
        // is running.
        Marker ??= IsUsed(Directory) ? null : markers.ReadAll().FirstOrDefault(other => !IsInUse(other.Directory));

        // A state from a release without markers shows only by its directory. If root ran that server, any account can see the
        // directory.
        var ofRoot = $"{MarkerFiles.RootsPlace}/{config.Port}";
        if (Marker is null && IsDefault && !Environment.IsPrivilegedProcess && !IsUsed(own) && Path.Exists(ofRoot))
        {
            Marker = new(ofRoot, Guid.Empty, ofRoot);
        }
    }

    public string Directory { get; }

    public bool IsDefault { get; }

    /// <summary>The marker as it was when the configuration was read.</summary>
    public StateMarker? Marker { get; }

    /// <summary>A sentence for messages, which says which account looked where for the state, and what the marker says.</summary>
    public string Search => $"As {UserAccount.Name() ?? "this user"}, it has looked in {Directory}." + Marker switch
    {
        null => "",
        { Directory: [_, ..] last } when last != Directory => $" By {Marker.File}, the site's state was in {last}.",
        _ => $" By {Marker.File}, the site has had a state.",
    };

    public static string DefaultFor(int port) => Path.Combine(MarkerFiles.AccountsPlace(), port.Invariant());

    /// <summary>Whether a server, or a command that changes the state, has the directory locked now.</summary>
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

    /// <summary>Whether a server or such a command has ever used the directory.</summary>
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
