using System.Runtime.CompilerServices;
using DotNext.IO;
using DotNext.IO.Log;
using DotNext.Net.Cluster;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Raft;

/// <summary>Presents a <see cref="RaftLog"/> to DotNext.</summary>
/// <remarks>
/// DotNext's interface has one internal member, a property that only a class of its own can implement. This one derives from
/// DotNext's file log to inherit that property, implements all else anew, and skips the constructor, which would make files.
/// A test fails if an upgrade adds a member that would fall through to the base.
/// </remarks>
internal sealed class RaftLogAdapter : WriteAheadLog, IPersistentState
{
    private RaftLog _log = null!;
    private long _committed;

    private RaftLogAdapter()
        : base(null!, null!)
    {
    }

    int IPersistentState.Version => 0;

    long IPersistentState.Term => _log.Vote.Term;

    bool IAuditTrail.IsLogEntryLengthAlwaysPresented => true;

    long IAuditTrail.LastEntryIndex => _log.Replica.Last.Index;

    /// <summary>
    /// Counts only what Raft has committed in this run, since DotNext refuses even a repeated snapshot up to this index.
    /// </summary>
    long IAuditTrail.LastCommittedEntryIndex => Volatile.Read(ref _committed);

    public static IPersistentState For(RaftLog log)
    {
        var adapter = (RaftLogAdapter)RuntimeHelpers.GetUninitializedObject(typeof(RaftLogAdapter));
#pragma warning disable CA1816 // The base's finalizer would release what was never made.
        GC.SuppressFinalize(adapter);
#pragma warning restore CA1816
        adapter._log = log;
        return adapter;
    }

    Task IAuditTrail.InitializeAsync(CancellationToken token) => Task.CompletedTask;

    bool IPersistentState.IsVotedFor(in ClusterMemberId id) => _log.Vote.For == 0 || _log.Vote.For == NumberOf(id);

    async ValueTask<long> IPersistentState.IncrementTermAsync(ClusterMemberId member, CancellationToken token)
    {
        await _log.SaveVoteAsync(vote => vote with { Term = vote.Term + 1, For = NumberOf(member) }, token);
        return _log.Vote.Term;
    }

    ValueTask IPersistentState.UpdateTermAsync(long term, bool resetLastVote, CancellationToken token) =>
        new(_log.SaveVoteAsync(vote => vote with { Term = term, For = resetLastVote ? 0 : vote.For }, token));

    ValueTask IPersistentState.UpdateVotedForAsync(ClusterMemberId member, CancellationToken token) =>
        new(_log.SaveVoteAsync(vote => vote with { For = NumberOf(member) }, token));

    ValueTask IAuditTrail.WaitForApplyAsync(long index, CancellationToken token) => _log.Replica.WaitForApplyAsync(index, token);

    ValueTask IAuditTrail.WaitForApplyAsync(CancellationToken token) =>
        _log.Replica.WaitForApplyAsync(_log.Replica.Applied.Position.Index + 1, token);

    ValueTask<long> IAuditTrail.CommitAsync(long endIndex, CancellationToken token)
    {
        var before = Volatile.Read(ref _committed);
        Volatile.Write(ref _committed, Math.Max(before, _log.Commit(endIndex)));
        return new(_committed - before);
    }

    ValueTask<TResult> IAuditTrail.ReadAsync<TResult>(
        ILogEntryConsumer<ILogEntry, TResult> reader, long startIndex, long endIndex, CancellationToken token) =>
        ((IAuditTrail<IRaftLogEntry>)this).ReadAsync<TResult>(
            (ILogEntryConsumer<IRaftLogEntry, TResult>)reader, startIndex, endIndex, token);

    ValueTask<TResult> IAuditTrail<IRaftLogEntry>.ReadAsync<TResult>(
        ILogEntryConsumer<IRaftLogEntry, TResult> reader, long startIndex, long endIndex, CancellationToken token)
    {
        if (reader.LogEntryMetadataOnly)
        {
            // DotNext asks only for one record's Raft term. For an unknown record answer 0, which matches no real one.
            return reader.ReadAsync<Entry, Entry[]>([new(_log.Replica.PositionAt(startIndex)?.Term ?? 0, [])], null, token);
        }

        if (_log.Replica.Read(startIndex, endIndex) is { } records)
        {
            var entries = records.ConvertAll(record => new Entry(record.Position.Term, record.Bytes));
            return reader.ReadAsync<Entry, List<Entry>>(entries, null, token);
        }

        var (position, snapshot) = _log.Replica.Encode();
        return reader.ReadAsync<Entry, Entry[]>([new(position.Term, snapshot, IsSnapshot: true)], position.Index, token);
    }

    /// <summary>DotNext calls this on the leader, with a proposal.</summary>
    async ValueTask<long> IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(TEntry entry, CancellationToken token) =>
        await _log.ProposeAsync(await BytesOfAsync(entry, token), entry.Term, token);

    /// <summary>DotNext calls this on a follower, with a snapshot.</summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(TEntry entry, long startIndex, CancellationToken token) =>
        await _log.InstallAsync(Snapshot.Decode(await BytesOfAsync(entry, token)), token);

    /// <summary>
    /// DotNext calls this on a follower, with records. One that a broken connection has cut short fails its checksum.
    /// </summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(
        ILogEntryProducer<TEntry> entries, long startIndex, bool skipCommitted, CancellationToken token)
    {
        List<JournalRecord> records = [];
        while (await entries.MoveNextAsync())
        {
            records.Add(JournalRecord.Decode(await BytesOfAsync(entries.Current, token)));
        }

        await _log.AppendAsync(records, startIndex, token);
    }

    private static int NumberOf(ClusterMemberId id) =>
        Enumerable.Range(1, 3).First(number => ClusterMemberId.FromEndPoint(RaftTransport.Label(number)) == id);

    private static async ValueTask<byte[]> BytesOfAsync(IRaftLogEntry entry, CancellationToken token)
    {
        using var content = new MemoryStream();
        await entry.WriteToAsync(content, token: token);
        return content.ToArray();
    }

    private sealed record Entry(long Term, byte[] Content, bool IsSnapshot = false) : IRaftLogEntry
    {
        public long? Length => Content.Length;

        public bool IsReusable => true;

        public ValueTask WriteToAsync<TWriter>(TWriter writer, CancellationToken token)
            where TWriter : IAsyncBinaryWriter => writer.WriteAsync(Content, token: token);
    }
}
