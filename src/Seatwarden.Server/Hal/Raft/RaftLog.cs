using DotNext.IO;
using DotNext.IO.Log;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// DotNext's log, made to keep whatever a follower acknowledges. Left alone, it acknowledges entries before it has synced
/// the checkpoint that a restart goes by, so even a killed process forgets them.
/// </summary>
internal sealed class RaftLog(string directory, IStateMachine machine)
    : WriteAheadLog(new() { Location = directory, HashAlgorithm = IntegrityHashAlgorithm.XxHash3, ChunkSize = 1024 * 1024 }, machine), IAuditTrail<IRaftLogEntry>
{
    /// <summary>How a follower takes entries. The leader's own need no wait here, as it syncs before it commits.</summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(ILogEntryProducer<TEntry> entries, long startIndex, bool skipCommitted, CancellationToken token)
    {
        var received = new List<IRaftLogEntry>();
        while (await entries.MoveNextAsync())
        {
            received.Add(await WholeEntry.ReadAsync(entries.Current, token));
        }

        // Appending cuts the log off after the new entries, so a request that comes late would drop acknowledged ones.
        if (received.Count > 0 && !await HasAsync(startIndex + received.Count - 1, received[^1].Term, token))
        {
            await AppendAsync(new LogEntryProducer<IRaftLogEntry>(received), startIndex, skipCommitted, token);
        }

        await FlushAsync(token);
    }

    /// <summary>How a follower takes a snapshot, which is synced as it is installed.</summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(TEntry entry, long startIndex, CancellationToken token) =>
        await AppendAsync(await WholeEntry.ReadAsync(entry, token), startIndex, token);

    private async ValueTask<bool> HasAsync(long index, long term, CancellationToken token)
    {
        // A committed entry cannot differ from the leader's, and may be gone into a snapshot.
        if (index <= LastCommittedEntryIndex)
        {
            return true;
        }

        if (index > LastEntryIndex)
        {
            return false;
        }

        using var reader = await ReadAsync(index, index, token);
        return reader[0].Term == term;
    }

    /// <summary>Read to its end before it is stored: DotNext keeps as much of an entry or snapshot as came before the connection broke.</summary>
    private sealed record WholeEntry(byte[] Content, long Term, bool IsSnapshot, bool IsConfiguration, int? CommandId) : IRaftLogEntry
    {
        public long? Length => Content.Length;

        public bool IsReusable => true;

        public static async ValueTask<IRaftLogEntry> ReadAsync(IRaftLogEntry entry, CancellationToken token)
        {
            using var content = new MemoryStream();
            await entry.WriteToAsync(content, token: token);
            return content.Length == (entry.Length ?? content.Length)
                ? new WholeEntry(content.ToArray(), entry.Term, entry.IsSnapshot, entry.IsConfiguration, entry.CommandId)
                : throw new EndOfStreamException("The leader's connection ended within an entry.");
        }

        public ValueTask WriteToAsync<TWriter>(TWriter writer, CancellationToken token)
            where TWriter : IAsyncBinaryWriter => writer.WriteAsync(Content, token: token);
    }
}
