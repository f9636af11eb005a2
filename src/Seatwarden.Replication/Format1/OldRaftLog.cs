using System.Buffers;
using DotNext.IO;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Store.Format1;

namespace Seatwarden.Replication.Format1;

/// <summary>Reads a HAL member's state of format 1: DotNext's own files, in the directory hal.</summary>
internal sealed class OldRaftLog(DirectoryInfo snapshots) : SimpleStateMachine(snapshots)
{
    private const byte TakeoverTag = 1;
    private const int MetadataPageBytes = 4096;
    private const int DataPageBytes = 1024 * 1024;

    private readonly List<byte[]> _commits = [];
    private Store.Journal.Snapshot _state = Store.Journal.Snapshot.Empty;
    private long _servingTerm;
    private long _index;
    private long _term = 1;

    /// <summary>
    /// Reads the whole log, even entries not marked as committed: a client may have heard of a commit before this member did.
    /// </summary>
    /// <returns>The state and its recent commits, or null unless the directory is that of a member with a vote.</returns>
    /// <exception cref="InvalidDataException">The log is damaged.</exception>
    public static async Task<(Store.Journal.Snapshot State, List<byte[]> Commits)?> ReadAsync(string directory)
    {
        var member = Path.Combine(directory, "member");
        if (!File.Exists(member))
        {
            return null;
        }

        var header = TextFile.Read(member).Replace("Seatwarden HAL state, format ", "").Trim();
        StoredFormat.RefuseNewer(directory, Numbers.TryParse(header, 0, int.MaxValue, out var format) ? format : 0, known: 1);

        try
        {
            return await ReadCopyAsync(directory, Directory.CreateTempSubdirectory("seatwarden-"));
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            // The temporary directory is full or read-only, as in many containers.
            var beside = $"{directory}.{Guid.NewGuid():N}.tmp";
            AtomicFile.CreatePrivateDirectory(beside);
            return await ReadCopyAsync(directory, new DirectoryInfo(beside));
        }
    }

    // Works on a copy, because DotNext writes to any log that it opens.
    private static async Task<(Store.Journal.Snapshot, List<byte[]>)> ReadCopyAsync(string directory, DirectoryInfo scratch)
    {
        try
        {
            Copy(directory, scratch.FullName);
            await using var reader = new OldRaftLog(scratch.CreateSubdirectory("snapshots"));
            await reader.ReplayAsync(scratch.FullName, OldState.ReadMark(Path.Combine(directory, "log.mark"), ReadMark));
            return (reader._state with { Position = reader._state.Position with { Term = reader._term } }, reader._commits);
        }
        catch (Exception e)
            when (e is not (OutOfMemoryException or UnauthorizedAccessException) && e.GetType() != typeof(IOException))
        {
            throw new InvalidDataException($"The HAL state in {directory} cannot be read: {e.Message}", e);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }

        // The flag means that the server stopped while it was replacing entries. No log is then long enough to be trusted.
        static long? ReadMark(BinaryReader mark) => (mark.ReadInt64(), mark.ReadInt64(), mark.ReadBoolean()) switch
        {
            (_, _, true) => long.MaxValue,
            var (_, lastIndex, _) => lastIndex,
        };
    }

    // DotNext calls this on a thread of its own, and only for committed entries. ReplayAsync applies all entries instead.
    protected override ValueTask<bool> ApplyAsync(LogEntry entry, CancellationToken token) => new(false);

    protected override ValueTask PersistAsync(IAsyncBinaryWriter writer, CancellationToken token) => default;

    protected override async ValueTask RestoreAsync(FileInfo snapshotFile, CancellationToken token)
    {
        var stored = await File.ReadAllBytesAsync(snapshotFile.FullName, token);
        (_servingTerm, _index, _state) = BinaryFields.Decode(
            stored,
            reader => (reader.ReadInt64(), reader.ReadInt64(), OldEntries.ReadSnapshot(reader.ReadBlob())));
    }

    private static void Copy(string from, string to)
    {
        var files = Directory.GetFiles(from, "*", SearchOption.AllDirectories);
        foreach (var file in files.Where(file => Path.GetExtension(file) == ""))
        {
            var copy = Path.Combine(to, Path.GetRelativePath(from, file));
            var folder = Directory.CreateDirectory(Path.GetDirectoryName(copy) ?? to).Name;
            using var source = new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            using var target = File.Create(copy);
            source.CopyTo(target);

            // Pad a short page with zeros, or DotNext would fill it up with whatever was in memory.
            var pageBytes = folder switch { "metadata" => MetadataPageBytes, "data" => DataPageBytes, _ => 0 };
            target.SetLength(Math.Max(target.Length, pageBytes));
        }
    }

    private async Task ReplayAsync(string directory, long? promised)
    {
        await RestoreAsync();
        var options = new WriteAheadLog.Options
        {
            Location = Path.Combine(directory, "log"),
            HashAlgorithm = WriteAheadLog.IntegrityHashAlgorithm.XxHash3,
            ChunkSize = DataPageBytes,
            MemoryManagement = WriteAheadLog.MemoryManagementStrategy.PrivateMemory,
        };
        await using var log = new WriteAheadLog(options, this);
        await log.InitializeAsync();
        if (log.LastEntryIndex < promised)
        {
            throw new InvalidDataException("It lacks entries that it has acknowledged.");
        }

        using var entries = await log.ReadAsync(Math.Min(_index + 1, log.LastEntryIndex), log.LastEntryIndex);
        foreach (var entry in entries)
        {
            _term = Math.Max(_term, entry.Term);
            if (entry.Index > _index && !entry.IsConfiguration && entry.TryGetPayload(out var payload) && !payload.IsEmpty)
            {
                Apply(BinaryFields.Decode(payload.ToArray(), from => (from.ReadByte(), from.ReadInt64(), from.ReadBlob())));
            }
        }
    }

    // The log has every proposal, also those of a server that had been replaced.
    private void Apply((byte Tag, long ServingTerm, byte[] Body) command)
    {
        if (command.ServingTerm == _servingTerm && command.Tag == TakeoverTag)
        {
            _servingTerm = BitConverter.ToInt64(command.Body);
        }
        else if (command.ServingTerm == _servingTerm && OldEntries.Read(command.Body).Entry.Id.Sequence == _state.Id.Sequence + 1)
        {
            _state = OldEntries.Apply(_state, command.Body);
            _commits.Add(command.Body);
        }
    }
}
