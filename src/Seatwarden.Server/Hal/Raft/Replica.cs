using System.Buffers;
using DotNext.IO;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Microsoft.Data.Sqlite;
using Seatwarden.Licensing.Binary;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// The state machine behind the Raft log. A commit counts only if it is the next one of the present tenure, so a
/// server that has been replaced, and does not know it yet, can grant nothing.
/// </summary>
internal sealed class Replica(DirectoryInfo snapshots, JournalFile usageBacklog, ServerLog log) : SimpleStateMachine(snapshots)
{
    private const byte TakeoverTag = 1;
    private const byte CommitTag = 2;
    private const int EntriesBetweenSnapshots = 2000;

    private readonly Lock _gate = new();
    private Snapshot _snapshot = Snapshot.Empty;
    private long _tenure;
    private long _index;
    private int _sinceSnapshot;

    public bool KeepsUsage { get; set; }

    /// <summary>Begins a tenure, unless another has begun since the one that the caller saw.</summary>
    public static byte[] Takeover(long seen, long tenure) => Command(TakeoverTag, seen, BitConverter.GetBytes(tenure));

    public static byte[] Commit(long tenure, JournalEntry entry) => Command(CommitTag, tenure, entry.Encode());

    public GroupView View(bool firstIsAway)
    {
        lock (_gate)
        {
            return new(_tenure, _snapshot.Id.Sequence, _index, firstIsAway);
        }
    }

    public Snapshot Copy()
    {
        lock (_gate)
        {
            return Snapshot.Decode(_snapshot.Encode());
        }
    }

    protected override ValueTask<bool> ApplyAsync(LogEntry entry, CancellationToken token)
    {
        lock (_gate)
        {
            _index = entry.Index;
            // Raft adds entries of its own.
            if (!entry.IsConfiguration && entry.TryGetPayload(out var payload) && !payload.IsEmpty)
            {
                Apply(BinaryFields.Decode(payload.ToArray(), reader => (reader.ReadByte(), reader.ReadInt64(), reader.ReadBlob())));
            }

            return new(++_sinceSnapshot >= Math.Max(EntriesBetweenSnapshots, _snapshot.State.Entries.Count / 8));
        }
    }

    protected override ValueTask PersistAsync(IAsyncBinaryWriter writer, CancellationToken token)
    {
        lock (_gate)
        {
            _sinceSnapshot = 0;
            KeepingUsage(() => usageBacklog.DropUpTo(_snapshot.Id.Sequence));
            return writer.WriteAsync(
                BinaryFields.Encode(fields =>
                {
                    fields.Write(_tenure);
                    fields.Write(_index);
                    fields.WriteBlob(_snapshot.Encode());
                }),
                token: token);
        }
    }

    protected override async ValueTask RestoreAsync(FileInfo snapshotFile, CancellationToken token)
    {
        var restored = BinaryFields.Decode(await File.ReadAllBytesAsync(snapshotFile.FullName, token), reader => (reader.ReadInt64(), reader.ReadInt64(), Snapshot.Decode(reader.ReadBlob())));
        lock (_gate)
        {
            (_tenure, _index, _snapshot) = restored;
        }
    }

    private static byte[] Command(byte tag, long tenure, byte[] body) => BinaryFields.Encode(writer =>
    {
        writer.Write(tag);
        writer.Write(tenure);
        writer.WriteBlob(body);
    });

    private void Apply((byte Tag, long Tenure, byte[] Body) command)
    {
        if (command.Tenure != _tenure)
        {
            return;
        }

        if (command.Tag == TakeoverTag)
        {
            _tenure = BitConverter.ToInt64(command.Body);
        }
        else if (JournalEntry.Decode(command.Body) is var entry && entry.Id.Sequence == _snapshot.Id.Sequence + 1)
        {
            _snapshot = _snapshot.After(entry);
            if (KeepsUsage && entry.Id.Sequence > usageBacklog.LastSequence)
            {
                KeepingUsage(() => usageBacklog.Append(entry.Id.Sequence, command.Body));
            }
        }
    }

    private void KeepingUsage(Action write)
    {
        try
        {
            write();
        }
        catch (SqliteException e)
        {
            log.Warn($"This server's usage database will lack a commit, which the other HAL servers have: {e.Message}");
        }
    }
}
