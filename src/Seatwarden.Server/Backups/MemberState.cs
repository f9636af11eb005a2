using Seatwarden.Licensing;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Backups;

/// <summary>Reads a HAL member's state while it may run. DotNext writes to any log that it opens, so it gets a copy.</summary>
internal static class MemberState
{
    private const int Tries = 5;

    /// <returns>The state, and the commits that the log has of it.</returns>
    /// <exception cref="LicensingException">It is too new, damaged or unreadable.</exception>
    public static async Task<(Snapshot Snapshot, List<(long Sequence, byte[] Body)> Commits)> ReadAsync(HalDirectory directory)
    {
        directory.RefuseNewer();
        for (var attempt = 1; ; attempt++)
        {
            var scratch = Directory.CreateTempSubdirectory("seatwarden-");
            try
            {
                Copy(directory.Location, scratch.FullName);
                var keeper = new KeeperInMemory();
                await using var store = await RaftStore.OpenAsync(scratch.FullName, keeper);
                return (await store.CopyAllAsync(keeper), keeper.Commits);
            }
            catch (Exception e) when (e is not OutOfMemoryException)
            {
                // It may only have been compacted or rewritten during the copy.
                if (attempt == Tries)
                {
                    throw new LicensingException(
                        ReturnCode.FileReadError,
                        $"The HAL state in {directory.Location} cannot be read: {e.Message} Use that of another server.");
                }
            }
            finally
            {
                scratch.Delete(recursive: true);
            }
        }
    }

    // Each part refers only to what those after it had by then.
    private static void Copy(string from, string to)
    {
        string[] parts =
        [
            RaftMark.FileName,
            Path.Combine(RaftLog.DirectoryName, "checkpoint"),
            Path.Combine(RaftLog.DirectoryName, "metadata"),
            Path.Combine(RaftLog.DirectoryName, "data"),
            RaftStore.SnapshotDirectory,
            Path.Combine(RaftLog.DirectoryName, "state"),
        ];
        foreach (var part in parts.Select(name => Path.Combine(from, name)).Where(Path.Exists))
        {
            string[] files = Directory.Exists(part) ? Directory.GetFiles(part) : [part];
            foreach (var file in files.Where(file => Path.GetExtension(file) != ".tmp"))
            {
                CopyFile(file, Path.Combine(to, Path.GetRelativePath(from, file)));
            }
        }
    }

    private static void CopyFile(string from, string to)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(to) ?? to);
        using var source = new FileStream(from, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var target = File.Create(to);
        source.CopyTo(target);
    }

    private sealed class KeeperInMemory : ICommitKeeper
    {
        public List<(long Sequence, byte[] Body)> Commits { get; } = [];

        public void Add(JournalEntry commit, byte[] body) => Commits.Add((commit.Id.Sequence, body));

        public void DropUpTo(long sequence)
        {
            // The usage database may still lack them.
        }
    }
}
