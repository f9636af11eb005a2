using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Backups;

/// <summary>-backup and -restore. They need the configuration, and neither licenses nor a running server.</summary>
internal sealed class BackupCommands
{
    private static readonly string[] NoState = [StateLocation.LockName, "lost+found"];

    private readonly ServerConfig _config;
    private readonly string _directory;
    private readonly int _halServer;

    /// <exception cref="LicensingException">The configuration has an error.</exception>
    public BackupCommands(StartOptions options)
    {
        var problems = new SetupProblems();
        _config = ConfigFile.Read(options, problems);
        problems.ThrowOnErrors();
        Warnings = problems.Warnings;
        _directory = StateLocation.Of(_config.StateDirectory, _config.Port);
        _halServer = _config.IsHal ? HalIdentity.Find(_config, _config.Port, options.Machine.Host) : 0;
    }

    /// <summary>Of the configuration, where a misspelt STATE_DIR means another directory.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <returns>What was done.</returns>
    public async Task<string> BackUpAsync(string path)
    {
        try
        {
            RefuseWithoutState();
            var backup = await Backup.TakeAsync(_directory, _halServer);
            BackupFile.Write(path, backup);
            return $"Wrote {path} from {_directory}: {Describe(backup.Snapshot)}.";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot back up {_directory} to {path}: {e.Message}");
        }
    }

    /// <returns>What was done.</returns>
    public string Restore(string path)
    {
        var backup = BackupFile.Read(path);
        using var state = new StateDirectory(_config.StateDirectory, _config.Port);
        if (FilesOfState() is [var first, ..])
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"{_directory} is not empty: it has {Path.GetFileName(first)}. Move it all away first. Nothing was restored.");
        }

        try
        {
            backup.RestoreInto(_directory, _halServer);
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            // Half a state would be taken for a whole one.
            FilesOfState().ForEach(File.Delete);
            var cause = (e as LicensingException)?.Error.Message ?? e.Message;
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"Cannot restore into {_directory}: {cause} Nothing was restored.");
        }

        var next = _config.IsHal ? "Start all three servers once each is restored or empty." : "Start the server.";
        return $"Restored {path} into {_directory}: {Describe(backup.Snapshot)}. {next}";
    }

    private static string Describe(Snapshot snapshot)
    {
        var entries = snapshot.State.Entries;
        var borrows = entries.Count(entry => entry.Kind == EntryKind.Borrow);
        var waiters = entries.Count(entry => entry.Kind == EntryKind.Waiting);
        var time = snapshot.KnownTime is { } known ? $", last changed {known.ToLocalTime().ToSecond()}" : "";
        return $"{snapshot.State.SeatsHeld} seat(s), {borrows} borrow(s) and {waiters} waiter(s){time}";
    }

    private List<string> FilesOfState() =>
        [.. Directory.GetFileSystemEntries(_directory).Where(path => !NoState.Contains(Path.GetFileName(path))).Order()];

    private void RefuseWithoutState()
    {
        var names = Directory.Exists(_directory) ? FilesOfState() : [];
        if (names.Count == 0 || !(JournalFile.IsIn(_directory) || new HalDirectory(_directory).HasVote))
        {
            var advice = _config.IsHal && names.Count > 0
                ? "This HAL server has yet to get it from the others; back up one of them."
                : "Give the server's -config, and run this as its account.";
            throw new LicensingException(ReturnCode.FileReadError, $"There is no state in {_directory}. {advice}");
        }
    }
}
