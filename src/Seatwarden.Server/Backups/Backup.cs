using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Server.UsageRecording;
using Seatwarden.Server.Web;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Backups;

/// <summary>A small file of STATE_DIR, by its name there.</summary>
internal sealed record StateFile(string Name, byte[] Content);

/// <summary>A server's state at one moment, the same from a single server and from a HAL member.</summary>
/// <param name="Snapshot">Seats, borrows and the queue.</param>
/// <param name="HalServer">Whose it is, or 0.</param>
/// <param name="Commits">Recent ones, which the usage database may not have yet.</param>
/// <param name="ChainHeads">Where the usage chains end.</param>
/// <param name="History">The charts' database; empty if there is none.</param>
internal sealed record Backup(Snapshot Snapshot, int HalServer, byte[][] Commits, StateFile[] ChainHeads, byte[] History)
{
    /// <summary>It needs no lock, and changes nothing.</summary>
    /// <exception cref="LicensingException">The state cannot be read, or cannot be trusted.</exception>
    public static async Task<Backup> TakeAsync(string stateDirectory, int halServer)
    {
        // Before the state, which must not be older than they are.
        StateFile[] heads = [.. Directory.GetFiles(stateDirectory, ChainHeadFile.Pattern).Select(ReadFile)];
        var newest = await ReadNewestAsync(stateDirectory, mustBeWhole: true);
        byte[][] commits = [.. newest.Commits.Select(commit => commit.Body)];
        return new(newest.Snapshot, halServer, commits, heads, CopyHistory(stateDirectory));
    }

    /// <summary>Makes a HAL member's state that of a single server, if there is one in the directory.</summary>
    /// <exception cref="LicensingException">It cannot be read or written.</exception>
    public static async Task LeaveHalGroupAsync(string stateDirectory, ServerLog log)
    {
        var hal = new HalDirectory(stateDirectory);
        if (!hal.HasVote)
        {
            return;
        }

        var newest = await ReadNewestAsync(stateDirectory, mustBeWhole: false);
        try
        {
            if (newest.IsOfMember)
            {
                StoredState.SetAside(stateDirectory);
                WriteJournal(stateDirectory, newest.Snapshot, newest.Commits);
                log.Warn("This server was a HAL server, and goes on alone with that state. The other two must stay stopped.");
            }

            hal.SetAside();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            throw new LicensingException(ReturnCode.FileSaveError, $"Cannot take over the state in {hal.Location}: {e.Message}");
        }
    }

    /// <param name="stateDirectory">An empty one.</param>
    /// <param name="halServer">Whose that is, or 0.</param>
    public void RestoreInto(string stateDirectory, int halServer)
    {
        // Each member has a usage chain of its own, and a single server's goes on with server 1.
        var isSameChain = halServer == 0 || halServer == Math.Max(HalServer, 1);
        foreach (var head in isSameChain ? ChainHeads : [])
        {
            AtomicFile.Write(Path.Combine(stateDirectory, Path.GetFileName(head.Name)), head.Content, overwrite: false);
        }

        if (History.Length > 0)
        {
            AtomicFile.Write(Path.Combine(stateDirectory, HistoryFile.Name), History, overwrite: false);
        }

        var numbered = Commits.Select(body => (JournalEntry.Decode(body, withEvents: false).Id.Sequence, body));
        WriteJournal(stateDirectory, Snapshot, isSameChain ? numbered : []);
    }

    private static StateFile ReadFile(string path) => new(Path.GetFileName(path), File.ReadAllBytes(path));

    // Release 1.0 leaves the one kind beside the other when a server changes its kind.
    private static async Task<NewestState> ReadNewestAsync(string stateDirectory, bool mustBeWhole)
    {
        var hal = new HalDirectory(stateDirectory);
        var (ofMember, inLog) = hal.HasVote ? await MemberState.ReadAsync(hal) : (Snapshot.Empty, []);
        var ofSingle = StoredState.Read(stateDirectory);
        if (ofMember.Id.IsAfter(ofSingle.Snapshot.Id))
        {
            // The backlog lacks what the member had stored and not yet applied.
            var inBacklog = CommitsIn(hal.Location, ofMember);
            var lastInBacklog = inBacklog.LastOrDefault().Sequence;
            var later = inLog.Where(commit => commit.Sequence > lastInBacklog);
            return new(ofMember, [.. inBacklog, .. later], IsOfMember: true);
        }

        if (mustBeWhole && ofSingle.Loss is not null)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"The journal in {stateDirectory} is damaged or lacks commits, so nothing was written. "
                + "Restart the server, which mends it, and have the disk checked.");
        }

        return new(ofSingle.Snapshot, CommitsIn(stateDirectory, ofSingle.Snapshot), IsOfMember: false);
    }

    private static List<(long Sequence, byte[] Body)> CommitsIn(string journalDirectory, Snapshot upTo) =>
        new JournalReader(journalDirectory).Salvage(upTo.Id.Sequence);

    private static void WriteJournal(string stateDirectory, Snapshot snapshot, IEnumerable<(long Sequence, byte[] Body)> commits)
    {
        using var journal = new JournalFile(stateDirectory, syncEveryCommit: true);
        journal.Save(snapshot.AsRestored(), commits);
    }

    private static byte[] CopyHistory(string stateDirectory)
    {
        var scratch = Directory.CreateTempSubdirectory("seatwarden-");
        try
        {
            var copy = Path.Combine(scratch.FullName, HistoryFile.Name);
            using var history = Database.Open(Path.Combine(stateDirectory, HistoryFile.Name), HistoryFile.Kind, create: false);
            history.Run("VACUUM INTO ?1", copy);
            return File.ReadAllBytes(copy);
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            // It only informs.
            return [];
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private sealed record NewestState(Snapshot Snapshot, List<(long Sequence, byte[] Body)> Commits, bool IsOfMember);
}
