using System.Buffers;
using DotNext.IO;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Licensing.Binary;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// The state machine behind the Raft log. A commit counts only if it is the next one of the present tenure, so a
/// server that has been replaced, and does not know it yet, can grant nothing.
/// </summary>
internal sealed class Replica(DirectoryInfo snapshots, UsageBacklog? backlog) : SimpleStateMachine(snapshots)
{
    private const byte TakeoverTag = 1;
    private const byte CommitTag = 2;
    private const int EntriesBetweenSnapshots = 2000;

    private readonly Lock _gate = new();

    // By index, for comparing with a peer. They can be read without the lock, which a hung disk may hold.
    private readonly ReplicaPosition?[] _recent = new ReplicaPosition?[2048];
    private volatile ReplicaPosition _position = new(Index: 0, Tenure: 0, Sequence: 0);
    private volatile Snapshot _snapshot = Snapshot.Empty;
    private int _sinceSnapshot;

    public ReplicaPosition Position => _position;

    /// <summary>Its last commit, for the day when this state is given up.</summary>
    public Evidence EvidenceAs(string source)
    {
        var last = _snapshot;
        return new(source, last.Id, last.Time);
    }

    /// <summary>Begins a tenure, unless another has begun since the one that the caller saw.</summary>
    public static byte[] Takeover(long seen, long tenure) =>
        new Command(TakeoverTag, seen, BitConverter.GetBytes(tenure)).Encode();

    public static byte[] Commit(long tenure, JournalEntry entry) => new Command(CommitTag, tenure, entry.Encode()).Encode();

    /// <summary>Whether this replica was somewhere else after the same entry of the log.</summary>
    public bool Contradicts(ReplicaPosition other) => _recent[other.Index % _recent.Length] is { } own
        && own.Index == other.Index
        && own != other;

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
            var tenure = _position.Tenure;
            // Raft adds entries of its own.
            if (!entry.IsConfiguration && entry.TryGetPayload(out var payload) && !payload.IsEmpty)
            {
                tenure = Apply(Command.Decode(payload.ToArray()), tenure);
            }

            MoveTo(entry.Index, tenure);
            return new(++_sinceSnapshot >= Math.Max(EntriesBetweenSnapshots, _snapshot.State.Entries.Count / 8));
        }
    }

    protected override ValueTask PersistAsync(IAsyncBinaryWriter writer, CancellationToken token)
    {
        lock (_gate)
        {
            _sinceSnapshot = 0;
            backlog?.DropUpTo(_snapshot.Id.Sequence);
            var content = BinaryFields.Encode(fields =>
            {
                fields.Write(_position.Tenure);
                fields.Write(_position.Index);
                fields.WriteBlob(_snapshot.Encode());
            });
            return writer.WriteAsync(Checksum.Add(content), token: token);
        }
    }

    protected override async ValueTask RestoreAsync(FileInfo snapshotFile, CancellationToken token)
    {
        var stored = await File.ReadAllBytesAsync(snapshotFile.FullName, token);
        var (tenure, index, snapshot) = BinaryFields.Decode(
            Checksum.Check(stored) ?? stored,
            reader => (reader.ReadInt64(), reader.ReadInt64(), Snapshot.Decode(reader.ReadBlob())));
        lock (_gate)
        {
            _snapshot = snapshot;
            MoveTo(index, tenure);
        }
    }

    private void MoveTo(long index, long tenure)
    {
        _position = new(index, tenure, _snapshot.Id.Sequence);
        _recent[index % _recent.Length] = _position;
    }

    /// <returns>The tenure afterwards.</returns>
    private long Apply(Command command, long tenure)
    {
        if (command.Tenure != tenure)
        {
            return tenure;
        }

        if (command.Tag == TakeoverTag)
        {
            return BitConverter.ToInt64(command.Body);
        }

        var entry = JournalEntry.Decode(command.Body);
        if (entry.Id.Sequence == _snapshot.Id.Sequence + 1)
        {
            _snapshot = _snapshot.After(entry);
            backlog?.Add(entry.Id.Sequence, command.Body);
        }

        return tenure;
    }

    private sealed record Command(byte Tag, long Tenure, byte[] Body)
    {
        public static Command Decode(byte[] bytes) =>
            BinaryFields.Decode(bytes, reader => new Command(reader.ReadByte(), reader.ReadInt64(), reader.ReadBlob()));

        public byte[] Encode() => BinaryFields.Encode(writer =>
        {
            writer.Write(Tag);
            writer.Write(Tenure);
            writer.WriteBlob(Body);
        });
    }
}
