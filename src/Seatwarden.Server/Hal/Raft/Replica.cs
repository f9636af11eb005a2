using System.Buffers;
using DotNext.IO;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Licensing.Binary;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// The state machine behind the Raft log. A commit counts only if it is the next one of the present tenure, so a
/// server that has been replaced, and does not know it yet, can grant nothing.
/// </summary>
internal sealed class Replica(DirectoryInfo snapshots, ICommitKeeper backlog) : SimpleStateMachine(snapshots)
{
    private const byte TakeoverTag = 1;
    private const byte CommitTag = 2;
    private const int EntriesBetweenSnapshots = 2000;

    private readonly Lock _gate = new();

    // By index, for comparing with a peer. They can be read without the lock, which a hung disk may hold.
    private readonly ReplicaPosition?[] _recent = new ReplicaPosition?[2048];
    private volatile ReplicaPosition _position = new(Index: 0, Tenure: 0, Sequence: 0);
    private volatile HistorySpan _histories = HistorySpan.Unknown;
    private Snapshot _snapshot = Snapshot.Empty;
    private int _sinceSnapshot;

    public ReplicaPosition Position => _position;

    public HistorySpan Histories => _histories;

    public (CommitId Id, DateTimeOffset? Time) LastCommit
    {
        get
        {
            lock (_gate)
            {
                return (_snapshot.Id, _snapshot.KnownTime);
            }
        }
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

    /// <summary>A copy as it would be if these entries of the log, which follow on, were committed.</summary>
    public Snapshot CopyAfter(IEnumerable<LogEntry> entries, ICommitKeeper? keeper)
    {
        lock (_gate)
        {
            var state = (Snapshot: Copy(), _position.Tenure);
            foreach (var entry in entries.Where(entry => entry.Index > _position.Index))
            {
                state = After(state.Snapshot, state.Tenure, entry, keeper);
            }

            return state.Snapshot;
        }
    }

    protected override ValueTask<bool> ApplyAsync(LogEntry entry, CancellationToken token)
    {
        lock (_gate)
        {
            var (snapshot, tenure) = After(_snapshot, _position.Tenure, entry, backlog);
            _snapshot = snapshot;
            MoveTo(entry.Index, tenure);
            return new(++_sinceSnapshot >= Math.Max(EntriesBetweenSnapshots, _snapshot.State.Entries.Count / 8));
        }
    }

    protected override ValueTask PersistAsync(IAsyncBinaryWriter writer, CancellationToken token)
    {
        lock (_gate)
        {
            _sinceSnapshot = 0;
            backlog.DropUpTo(_snapshot.Id.Sequence);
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
        _histories = new(_snapshot.Lineage?.FirstHistory ?? 0, _snapshot.Id.History);
        _recent[index % _recent.Length] = _position;
    }

    private static (Snapshot Snapshot, long Tenure) After(Snapshot snapshot, long tenure, LogEntry entry, ICommitKeeper? backlog)
    {
        // Raft adds entries of its own.
        if (entry.IsConfiguration || !entry.TryGetPayload(out var payload) || payload.IsEmpty)
        {
            return (snapshot, tenure);
        }

        var command = Command.Decode(payload.ToArray());
        if (command.Tenure != tenure)
        {
            return (snapshot, tenure);
        }

        if (command.Tag == TakeoverTag)
        {
            return (snapshot, BitConverter.ToInt64(command.Body));
        }

        var commit = JournalEntry.Decode(command.Body);
        if (commit.Id.Sequence != snapshot.Id.Sequence + 1)
        {
            return (snapshot, tenure);
        }

        var next = snapshot.After(commit);
        backlog?.Add(commit, command.Body);
        return (next, tenure);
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
