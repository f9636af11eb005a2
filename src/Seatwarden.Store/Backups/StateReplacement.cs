using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Sqlite;
using Seatwarden.Store.Auditing;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store.Backups;

/// <summary>Replaces a site's state with a backup's, or with an empty one.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>No state is deleted. The old files move into a directory named replaced.*, so a wrong restore can be undone.</item>
/// <item>Borrows that the old files know of and the backup lacks are carried over, or their seats would be granted twice.</item>
/// <item>The new state is prepared in a directory of its own and moved in afterwards, so a bad backup changes nothing.</item>
/// </list>
/// A command runs this on one thread. It holds the lock of the state directory, so no server can run meanwhile.
/// </remarks>
internal sealed class StateReplacement(IReplication replication)
{
    /// <param name="state">Where the site's state is.</param>
    /// <param name="backup">The backup's path, or null to start afresh.</param>
    /// <param name="halServer">This member's number, or 0.</param>
    /// <param name="time">For the time of a fresh start.</param>
    /// <returns>The new state, and where the old files are if there were any.</returns>
    /// <exception cref="LicensingException">The backup cannot be used, or the state directory cannot be written.</exception>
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

    // Under sudo, the command would otherwise leave files that the server's own account cannot write.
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
            // Each HAL member has its own usage chain, and must not continue another's. Server 1 continues a single server's.
            isSameChain = Math.Max(BackupFile.Unpack(backup, incoming), 1) == halServer || halServer == 0;
            snapshot = StoredState.Read(incoming).Snapshot.AsRestored();
        }
        else if (state.Marker is not null)
        {
            // The site has had a server before, so listen for applications that may still be running.
            snapshot = snapshot.AsListening();
        }

        var survivors = Survivors(state, snapshot).ToList();
        var later = survivors.Select(one => one.State.AsEvidence(one.Directory))
            .Where(survivor => survivor.Commit.IsAfter(snapshot.Id))
            .ToList();
        later.ForEach(snapshot.MergeBorrows);
        snapshot = snapshot with { StateId = Guid.NewGuid(), Settings = LatestSettings(snapshot, survivors) };
        if (backup is not null)
        {
            MergeAuditTrails(incoming, [state.Directory, .. survivors.Select(one => one.Directory)], now);
        }

        using var journal = new JournalFile(incoming);
        journal.Replace(snapshot, keepUpTo: isSameChain ? snapshot.Position.Index : 0);
        Array.ForEach(isSameChain ? [] : StateFiles.In(incoming, ChainHeadFile.Pattern), File.Delete);
        if (backup is not null && Evidence.Latest(later) is { } last)
        {
            // A high-water mark beyond the backup makes the server see the lost commits, and hold back the seats they had out.
            using var mark = new HighWaterMarkFile(incoming);
            mark.Write(new(last with { Borrows = [] }, snapshot.Id));
            mark.Sync();
        }

        return snapshot;
    }

    // A restore must not bring back a token that was revoked after the backup.
    private static SiteSettings LatestSettings(Snapshot restored, List<(string Directory, StoredState State)> survivors) =>
        survivors.Select(survivor => survivor.State.Snapshot)
            .Where(other => other is { IsPlaceholder: false, Settings: not { Accounts: [], Rules: null } })
            .Aggregate(restored, (latest, other) => other.Id.IsAfter(latest.Id) ? other : latest)
            .Settings;

    // Otherwise restoring a backup would be a way to erase what was done since.
    private static void MergeAuditTrails(string incoming, string[] directories, DateTimeOffset now)
    {
        using var merged = new AuditFile(Path.Combine(incoming, AuditFile.Name), create: true);
        merged.ForgetPeers();
        foreach (var path in directories.Distinct().Select(one => Path.Combine(one, AuditFile.Name)).Where(File.Exists))
        {
            try
            {
                using var other = new AuditFile(path, create: false);
                merged.Add(other.Read(0, long.MaxValue), now);
            }
            catch (Exception e) when (Database.IsDamage(e))
            {
                // The damaged file is kept among the replaced ones.
            }
        }

        var client = $"{Machine.Current.User}@{Machine.Current.Host}";
        const string Result = "Restored a backup. Later entries are missing, unless the old state was still there.";
        merged.Add([new(Guid.NewGuid(), now, 0, "(files)", "admin", "127.0.0.1", client, "restore", "", true, Result, [])], now);
    }

    // Finds what is left of the site's earlier state. Sibling directories count too, because administrators often rename a state
    // to state.old or the like before they restore.
    private IEnumerable<(string Directory, StoredState State)> Survivors(StateLocation state, Snapshot restored)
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
                yield return (directory, survivor);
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

    // The journal is moved out last and moved in last. A crash in between leaves a missing state, never half of one.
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
