using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Demand.Storage;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Sqlite;
using Seatwarden.Store.Auditing;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.Backups;

/// <summary>
/// Runs -backup, -restore and -start_afresh. They need the configuration, but no license and no running server.
/// </summary>
internal sealed class BackupCommands
{
    private readonly ServerConfig _config;
    private readonly int _halServer;
    private readonly TimeProvider _time;
    private readonly IReplication _replication;

    /// <exception cref="LicensingException">The configuration has an error.</exception>
    public BackupCommands(StartOptions options, IReplication replication)
    {
        _replication = replication;
        var problems = new SetupProblems();
        _config = ConfigFile.Read(options, problems);
        problems.ThrowOnErrors();
        Warnings = problems.Warnings;
        _time = options.Time;
        _halServer = _config.IsHal ? HalIdentity.Find(_config, _config.Port, options.Machine.Host) : 0;
        NextStep = _config.IsHal
            ? "Do the same on the other two servers, unless their state directories are empty, and start all three."
            : "Start the server, unless it is running and waits for its state.";
    }

    /// <summary>What the administrator is told to do next, after a command that has replaced the state.</summary>
    public string NextStep { get; init; }

    /// <summary>The configuration's warnings. They matter here, since a misspelt STATE_DIR means another directory.</summary>
    public IReadOnlyList<string> Warnings { get; }

    private string StateDir => _config.State.Directory;

    /// <summary>Writes a backup. The server may be running, since this takes no lock and changes nothing in the state.</summary>
    /// <returns>The command's output.</returns>
    public string BackUp(string path)
    {
        // The scratch directory is beside the backup, where there should be room for a second copy.
        var scratch = $"{Path.GetFullPath(path)}.{Guid.NewGuid():N}.tmp";
        try
        {
            // The small files are copied first, because the copied state must not be older than the usage chains' heads.
            var small = Directory.Exists(StateDir) ? StateFiles.In(StateDir, StateFiles.Small) : [];
            AtomicFile.CreatePrivateDirectory(scratch);
            foreach (var file in small)
            {
                File.Copy(file, Path.Combine(scratch, Path.GetFileName(file)));
            }

            var snapshot = CopyJournal(scratch);
            var failures = StateFiles.In(StateDir, StateFiles.Histories).Select(file => CopyHistory(file, scratch)).ToList();
            BackupFile.Write(path, _halServer, Directory.GetFiles(scratch));
            return $"Wrote {path} from {StateDir}: {Describe(snapshot)}.{string.Concat(failures)}";
        }
        catch (Exception e) when (e is not LicensingException && Database.IsFault(e))
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot back up {StateDir} to {path}: {e.Message}");
        }
        finally
        {
            if (Directory.Exists(scratch))
            {
                Directory.Delete(scratch, recursive: true);
            }
        }
    }

    /// <returns>The command's output.</returns>
    public string Restore(string path)
    {
        BackupFile.CheckFormat(path);
        return $"Restored {path} into {Replace(path)} Later borrows that other files know of are added when the server starts.";
    }

    /// <returns>The command's output.</returns>
    public string StartAfresh()
    {
        var present = OldState.ReadAnyFormat(StateDir, _replication);
        if (present.Exists && MissingState.WhyNotToUse(present, _config.State) is null)
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{StateDir} has the site's state, with {Describe(present.Snapshot)}, so nothing was done. Start the server.");
        }

        return $"The site has a new state in {Replace(backup: null)}";
    }

    private static string Describe(Snapshot snapshot)
    {
        var entries = snapshot.State.Entries;
        var seats = entries.Where(entry => entry.Kind == EntryKind.Seat).Sum(entry => (long)entry.Count);
        var borrows = entries.Count(entry => entry.Kind == EntryKind.Borrow);
        var waiters = entries.Count(entry => entry.Kind == EntryKind.Waiting);
        var time = snapshot.Id.Sequence > 0 ? $", last changed {snapshot.Time.ToLocalTime().ToSecond()}" : "";
        return $"{seats} seat(s), {borrows} borrow(s) and {waiters} waiter(s){time}";
    }

    /// <returns>A note for the command's output if the file was left out; otherwise empty.</returns>
    private static string CopyHistory(string file, string directory)
    {
        var copy = Path.Combine(directory, Path.GetFileName(file));
        try
        {
            var kind = Path.GetFileName(file) switch
            {
                OldCharts.Name => OldCharts.Kind,
                AuditFile.Name => AuditFile.Kind,
                _ => DemandFile.Kind,
            };
            using var history = Database.Open(file, kind, create: false);
            history.Run("VACUUM INTO ?1", copy);
            return "";
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            // A history is only for reports, so damage to it must not keep the seats from being backed up.
            File.Delete(copy);
            return $" {file} is damaged, and was left out.";
        }
    }

    private string Replace(string? backup)
    {
        var (snapshot, replaced) = new StateReplacement(_replication).Run(_config.State, backup, _halServer, _time);
        var oldFiles = replaced is null ? "" : $" The files that were there are in {replaced}.";
        var names = string.Join(", ", snapshot.Settings.Accounts.Select(account => account.Name));
        var accounts = names.Length == 0 ? "" : $" These accounts work, so remove any that you had revoked: {names}.";
        return $"{StateDir}: {Describe(snapshot)}.{oldFiles}{accounts} {NextStep}";
    }

    private Snapshot CopyJournal(string directory)
    {
        var stored = OldState.ReadAnyFormat(StateDir, _replication);
        if (!stored.Exists)
        {
            var advice = _config.IsHal && Directory.Exists(StateDir)
                ? "This HAL server has yet to get it from the others; back up one of them."
                : "Give the server's -config, and run this as its account.";
            throw new LicensingException(ReturnCode.FileReadError, $"There is no state in {StateDir}. {advice}");
        }

        if (stored.Snapshot.IsPlaceholder)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"The group's state is missing, and {StateDir} holds only a placeholder, so nothing was written.");
        }

        if (stored.Loss is not null || !stored.AreBorrowsKnown)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"The state in {StateDir} is damaged or out of date, so nothing was written. "
                + "Restart the server, which mends it, and have the disk checked.");
        }

        using var journal = new JournalFile(directory);
        var commits = stored.Unsaved ?? new JournalReader(StateDir).Salvage(upTo: stored.Snapshot.Id.Sequence);
        journal.Replace(stored.Snapshot, keepUpTo: 0, commits);
        return stored.Snapshot;
    }
}
