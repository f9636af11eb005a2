using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// A member's log in memory, and the state after its committed records. Raft reads only from here, so a slow disk delays no
/// heartbeat. Any thread may call it. A state that belongs to no group counts as an empty log.
/// </summary>
internal sealed class Replica(JournalContent stored)
{
    /// <summary>So that a follower that is a moment behind needs no snapshot.</summary>
    private const int RecordsKept = 1000;

    /// <summary>So that a follower that is far behind answers each request within Raft's timeout.</summary>
    private const int BytesInBatch = 1024 * 1024;

    private readonly Lock _gate = new();
    private readonly List<JournalRecord> _records = IsOfGroup(stored) ? stored.Records : [];
    private LogPosition _start = IsOfGroup(stored) ? stored.Start : default;
    private volatile Snapshot _applied = stored.Snapshot is { } snapshot && IsOfGroup(stored) ? snapshot : Snapshot.Empty;
    private TaskCompletionSource _advanced = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Its <see cref="Snapshot.State"/> changes meanwhile, and is to be read through <see cref="Copy"/>.</summary>
    public Snapshot Applied => _applied;

    public bool IsPlaceholder => Locked(() => _applied.IsPlaceholder);

    public LogPosition Last => Locked(() => _records is [.., var last] ? last.Position : _start);

    /// <returns>Null if the log does not reach so far, or no longer so far back.</returns>
    public LogPosition? PositionAt(long index) => Locked(() => index == _start.Index ? _start : RecordAt(index)?.Position);

    public JournalRecord? RecordAt(long index) =>
        Locked(() => index > _start.Index ? _records.ElementAtOrDefault((int)(index - _start.Index - 1)) : null);

    /// <summary>Whether this replica was somewhere else after the same committed record.</summary>
    public bool Contradicts(LogPosition other) =>
        other.Index <= _applied.Position.Index && PositionAt(other.Index) is { } own && own != other;

    /// <returns>Null if the first of them has given way to a snapshot.</returns>
    public List<JournalRecord>? Read(long first, long last) => Locked(() =>
    {
        var bytes = 0;
        return first <= _start.Index ? null : _records
            .Skip((int)(first - _start.Index - 1))
            .TakeWhile(record => record.Position.Index <= last)
            .TakeWhile(record => (bytes += record.Bytes.Length) - record.Bytes.Length < BytesInBatch)
            .ToList();
    });

    public (LogPosition Position, byte[] Bytes) Encode() => Locked(() => (_applied.Position, _applied.Encode()));

    public Snapshot Copy() => Snapshot.Decode(Encode().Bytes);

    /// <summary>For records that are stored. They take the place of all from the first one's index on.</summary>
    public void Add(IReadOnlyList<JournalRecord> records)
    {
        lock (_gate)
        {
            var kept = (int)(records[0].Position.Index - _start.Index - 1);
            _records.RemoveRange(kept, _records.Count - kept);
            _records.AddRange(records);
        }
    }

    /// <param name="index">The last record that is committed.</param>
    /// <param name="onCommit">Gets each commit, in order.</param>
    public void ApplyUpTo(long index, Action<JournalEntry> onCommit)
    {
        lock (_gate)
        {
            while (_applied.Position.Index < index && RecordAt(_applied.Position.Index + 1) is { } record)
            {
                var commit = record.ReadCommit();
                _applied = _applied.Apply(record.Position, commit);
                if (commit is not null)
                {
                    onCommit(commit);
                }
            }

            WakeWaiters();
        }
    }

    /// <summary>For a snapshot that is stored in place of the whole log.</summary>
    public void Install(Snapshot snapshot)
    {
        lock (_gate)
        {
            _records.Clear();
            (_start, _applied) = (snapshot.Position, snapshot);
            WakeWaiters();
        }
    }

    /// <summary>For records that a stored snapshot now covers.</summary>
    public void ForgetUpTo(long index)
    {
        lock (_gate)
        {
            if (RecordAt(index - RecordsKept) is { Position: var start })
            {
                _records.RemoveRange(0, (int)(start.Index - _start.Index));
                _start = start;
            }
        }
    }

    public async ValueTask WaitForApplyAsync(long index, CancellationToken cancellation)
    {
        while (Locked(() => _applied.Position.Index < index ? _advanced.Task : null) is { } advanced)
        {
            await advanced.WaitAsync(cancellation);
        }
    }

    private static bool IsOfGroup(JournalContent stored) => stored.Snapshot is { } snapshot && snapshot.Group != Guid.Empty;

    private void WakeWaiters() =>
        Interlocked.Exchange(ref _advanced, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

    private T Locked<T>(Func<T> read)
    {
        lock (_gate)
        {
            return read();
        }
    }
}
