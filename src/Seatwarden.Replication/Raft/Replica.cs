using Seatwarden.Licensing;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// A member's log in memory, and the state after its committed records. Raft reads only from here, so a slow disk delays no
/// heartbeat.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>The records are consecutive, and begin right after the start position. Lookups by index depend on that.</item>
/// <item>Only records that are already on disk are added, and only applied ones are forgotten.</item>
/// <item>A state that belongs to no group counts as an empty log.</item>
/// </list>
/// Any thread may call it, as one lock guards the records and the state.
/// </remarks>
internal sealed class Replica(JournalContent stored)
{
    /// <summary>
    /// This many records stay after a compaction, so that a follower that is a moment behind needs no snapshot.
    /// </summary>
    private const int RecordsKept = 1000;

    /// <summary>Limits a batch, so that a follower that is far behind answers each request within Raft's timeout.</summary>
    private const int BytesInBatch = 1024 * 1024;

    private readonly Lock _gate = new();
    private readonly List<JournalRecord> _records = IsOfGroup(stored) ? stored.Records : [];
    private LogPosition _start = IsOfGroup(stored) ? stored.Start : default;
    private volatile Snapshot _applied = stored.Snapshot is { } snapshot && IsOfGroup(stored) ? snapshot : Snapshot.Empty;
    private TaskCompletionSource _advanced = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>
    /// The snapshot after the last applied record. Other threads change its <see cref="Snapshot.State"/>, so read that only
    /// through <see cref="Copy"/>.
    /// </summary>
    public Snapshot Applied => _applied;

    public bool IsPlaceholder => Locked(() => _applied.IsPlaceholder);

    public LogPosition Last => Locked(() => _records is [.., var last] ? last.Position : _start);

    /// <returns>The position, or null if the index is beyond the log's end or before its start.</returns>
    public LogPosition? PositionAt(long index) => Locked(() => index == _start.Index ? _start : RecordAt(index)?.Position);

    public JournalRecord? RecordAt(long index) =>
        Locked(() => index > _start.Index ? _records.ElementAtOrDefault((int)(index - _start.Index - 1)) : null);

    /// <summary>Whether this replica has applied the record with that index, and reached a different position.</summary>
    public bool Contradicts(LogPosition other) =>
        other.Index <= _applied.Position.Index && PositionAt(other.Index) is { } own && own != other;

    /// <returns>A batch of records, or null if the first has been dropped and a snapshot must be sent instead.</returns>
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

    /// <summary>Adds records that are already on disk. They replace all records from the first one's index on.</summary>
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

    /// <summary>Replaces the whole log with a snapshot that is already on disk.</summary>
    public void Install(Snapshot snapshot)
    {
        lock (_gate)
        {
            _records.Clear();
            (_start, _applied) = (snapshot.Position, snapshot);
            WakeWaiters();
        }
    }

    /// <summary>Drops the records that a stored snapshot covers, except for the last <see cref="RecordsKept"/>.</summary>
    public void ForgetUpTo(long index)
    {
        lock (_gate)
        {
            Invariants.Check(index <= _applied.Position.Index, "Only applied records are forgotten.");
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
