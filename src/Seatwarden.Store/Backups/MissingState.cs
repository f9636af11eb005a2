using Seatwarden.Configuration;
using Seatwarden.Configuration.Checks;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.Backups;

/// <summary>
/// Handles a state that is gone or cannot be trusted: words the warning, and notices when the administrator has brought a state
/// back.
/// </summary>
internal sealed class MissingState(StateLocation state, StartOptions options, string cause)
{
    /// <summary>A state that is being copied back is not opened until this many checks in a row have found no change.</summary>
    private const int LooksUntilSettled = 4;

    private readonly string _listingAtStart = Listing(state);
    private string _lastListing = "";
    private int _looksWithoutChange;

    public string Warning =>
        $"The state is missing, so this server takes its running applications back and grants nothing new. {cause} "
        + "Bring the state back: mount its volume, use the earlier account, or move it to STATE_DIR. Or -restore a backup. "
        + "The server then goes on by itself. To start afresh and forget the borrows that are out, run as the same user: "
        + CommandToStartAfresh;

    private string CommandToStartAfresh
    {
        get
        {
            string?[] words =
            [
                options.ProgramPath,
                .. options.ConfigFile is { } config ? ["-config", config] : (string[])[],
                .. options.ConfigFile is null ? options.LicensePaths.SelectMany(path => (string[])["-licpath", path]) : [],
                .. options.Port is { } port ? ["-port", port.Invariant()] : (string[])[],
                "-start_afresh",
            ];
            return string.Join(' ', words.Select(word => word?.Contains(' ') == true ? $"\"{word}\"" : word));
        }
    }

    /// <summary>
    /// Whether the marker says that the site has had a state, but the directory has no trace of one. Opens no file.
    /// </summary>
    public static bool IsGone(StateLocation state)
    {
        string[] names = [JournalReader.Name, HighWaterMarkFile.Name, OldState.RaftLogName];
        return state.Marker is not null && !names.Any(name => Path.Exists(Path.Combine(state.Directory, name)));
    }

    /// <returns>Why the server must not go on with the stored state. Null if it may, or if the site is new.</returns>
    public static string? WhyNotToUse(StoredState stored, StateLocation state)
    {
        var id = stored.Snapshot.StateId;
        return stored switch
        {
            { Exists: false } when state.Marker is not null => state.Search,
            { AreBorrowsKnown: false } =>
                $"The state in {state.Directory} is damaged or out of date, and no other file has all its borrows."
                + $" {stored.Damage}".TrimEnd(),
            _ when state.Marker is { } marker && marker.StateId != Guid.Empty && id != Guid.Empty && id != marker.StateId =>
                $"{state.Search} It has found another state there. If that is the right one, delete {marker.File}.",
            { Snapshot.IsPlaceholder: true } =>
                $"{state.Directory} has only what a HAL group went on with after its state was gone.",
            _ => null,
        };
    }

    /// <summary>Called twice a second.</summary>
    /// <returns>True once the state's files or marker have changed since the start, have settled, and are not locked.</returns>
    public bool LookForChange()
    {
        var listing = Listing(state);
        _looksWithoutChange = listing == _lastListing ? _looksWithoutChange + 1 : 0;
        _lastListing = listing;
        return listing != _listingAtStart && _looksWithoutChange >= LooksUntilSettled && !StateLocation.IsInUse(state.Directory);
    }

    private static string Listing(StateLocation state)
    {
        var marker = state.ReadMarker();
        try
        {
            var files =
                from directory in new[] { state.Directory, marker?.Directory }.Where(Directory.Exists)
                from file in new DirectoryInfo(directory).GetFiles("*", new EnumerationOptions())
                select $"{file} {file.Length} {file.LastWriteTimeUtc.Ticks} {WriteAccess.ObstacleTo(file.FullName)}";
            return $"{marker} {string.Join(' ', files.Order(StringComparer.Ordinal))}";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return $"{marker}";
        }
    }
}
