using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Sqlite;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store.Backups;

/// <summary>
/// Gives a site another state: a backup's, or an empty one. Nothing is deleted, and whatever the files that it replaces know of
/// later borrows and holders is carried over.
/// </summary>
internal sealed class StateReplacement(IReplication replication)
{
    /// <param name="state">Where the site's state is.</param>
    /// <param name="backup">Null to start afresh.</param>
    /// <param name="halServer">This member's number, or 0.</param>
    /// <param name="time">For the time of a fresh start.</param>
    /// <returns>The new state, and where the old files are if there were any.</returns>
    /// <exception cref="LicensingException">It cannot be done, and the old files are as they were.</exception>
    public (Snapshot State, string? Replaced) Run(StateLocation state, string? backup, int halServer, TimeProvider time)
    {
        var owner = OwnerOf(state);
        using var locked = new StateDirectory(state);
        var incoming = Path.Combine(state.Directory, $"incoming.{Guid.NewGuid():N}");
        try
        {
            AtomicFile.CreatePrivateDirectory(incoming);
            var snapshot = Prepare(state, incoming, backup, halServer, time.GetUtcNow());
            var replaced = MoveIn(incoming, state.Directory, isRestore: backup is not null);
            var isMarked = state.LeaveMarker(snapshot.StateId);
            GiveTo(owner, [state.Directory, .. Directory.GetFileSystemEntries(state.Directory), state.ReadMarker()?.File]);
            return isMarked || state.Marker is null
                ? (snapshot, replaced)
                : throw new IOException($"The marker {state.Marker.File} cannot be replaced. Remove it.");
        }
        catch (Exception e) when (e is not LicensingException && Database.IsFault(e))
        {
            throw new LicensingException(ReturnCode.FileSaveError, $"Cannot write a state into {state.Directory}: {e.Message}");
        }
        finally
        {
            if (Directory.Exists(incoming))
            {
                Directory.Delete(incoming, recursive: true);
            }
        }
    }

    private static (int User, int Group)? OwnerOf(StateLocation state) => FileIdentity.OwnerOf(state.Directory) switch
    {
        { User: not 0 } owner => owner,
        _ when state.Marker is { } marker && marker.Directory == state.Directory && !MarkerFiles.IsForeign(marker.File) =>
            FileIdentity.OwnerOf(marker.File),
        _ => null,
    };

    // Run with sudo, the command would otherwise leave files that the server's own account cannot write.
    private static void GiveTo((int User, int Group)? owner, string?[] paths)
    {
        if (Environment.IsPrivilegedProcess && owner is { User: not 0 } account)
        {
            paths.OfType<string>().ToList().ForEach(path => FileOwner.Set(path, account.User, account.Group));
        }
    }

    private Snapshot Prepare(StateLocation state, string incoming, string? backup, int halServer, DateTimeOffset now)
    {
        var snapshot = Snapshot.Empty with { Time = now };
        var isSameChain = true;
        if (backup is not null)
        {
            // Each member has a usage chain of its own, and a single server's goes on with server 1.
            isSameChain = Math.Max(BackupFile.Unpack(backup, incoming), 1) == halServer || halServer == 0;
            snapshot = StoredState.Read(incoming).Snapshot.AsRestored();
        }
        else if (state.Marker is not null)
        {
            // The site has had a server, whose applications may still be running.
            snapshot = snapshot.AsListening();
        }

        var later = Survivors(state, snapshot).Where(survivor => survivor.Commit.IsAfter(snapshot.Id)).ToList();
        later.ForEach(snapshot.MergeBorrows);
        snapshot = snapshot with { StateId = Guid.NewGuid() };
        using var journal = new JournalFile(incoming);
        journal.Replace(snapshot, keepUpTo: isSameChain ? snapshot.Position.Index : 0);
        Array.ForEach(isSameChain ? [] : StateFiles.In(incoming, ChainHeadFile.Pattern), File.Delete);
        if (backup is not null && Evidence.Latest(later) is { } last)
        {
            // The server then finds that commits are lost, and holds back the seats that were out after them.
            using var mark = new HighWaterMarkFile(incoming);
            mark.Write(new(last with { Borrows = [] }, snapshot.Id));
            mark.Sync();
        }

        return snapshot;
    }

    // Administrators rename a state to state.old or the like before they restore.
    private IEnumerable<Evidence> Survivors(StateLocation state, Snapshot restored)
    {
        var own = new DirectoryInfo(state.Directory);
        var renamed = own.Parent?.GetDirectories($"{own.Name}.*", new EnumerationOptions()) ?? [];
        var idle = renamed.Select(other => other.FullName).Where(other => !StateLocation.IsInUse(other));
        foreach (var directory in idle.Append(own.FullName))
        {
            if (TryRead(directory) is not { Exists: true } survivor)
            {
                continue;
            }

            var id = survivor.Snapshot.StateId;
            if (directory == own.FullName || id == Guid.Empty || id == restored.StateId || id == state.Marker?.StateId)
            {
                yield return survivor.AsEvidence(directory);
            }
        }
    }

    private StoredState? TryRead(string directory)
    {
        try
        {
            return OldState.ReadAnyFormat(directory, replication);
        }
        catch (Exception e) when (Database.IsFault(e) && e is not LicensingException { Code: ReturnCode.NewerFormat })
        {
            return null;
        }
    }

    // The journal goes out last and comes in last. A crash in between leaves a state that is missing, and never half of one.
    private static string? MoveIn(string incoming, string directory, bool isRestore)
    {
        var brought = StateFiles.Small.Where(pattern => StateFiles.In(incoming, pattern).Length > 0);
        var superseded = isRestore ? StateFiles.Histories.Select(name => $"{name}*").Concat(brought) : [];
        var old = StateFiles.In(directory, [.. superseded, .. StateFiles.OfLedger]);
        var replaced = old.Length == 0 ? null : Path.Combine(directory, $"replaced.{DateTime.UtcNow:yyyyMMdd-HHmmss-fff}");
        if (replaced is not null)
        {
            Durable.CreateDirectory(replaced);
            Array.ForEach(old, path => Directory.Move(path, Path.Combine(replaced, Path.GetFileName(path))));
        }

        foreach (var file in Directory.GetFiles(incoming).OrderBy(file => Path.GetFileName(file) == JournalReader.Name))
        {
            Durable.Rename(file, Path.Combine(directory, Path.GetFileName(file)), overwrite: false);
        }

        return replaced;
    }
}
