using Seatwarden.Licensing.Binary;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// What a server asks the Raft leader to put into the log: a takeover, or a commit. A commit counts only if it is the next one of
/// the present serving term, so a server that has been replaced, and does not know it yet, can grant nothing. For the same reason
/// a proposal is safe to repeat.
/// </summary>
internal static class Proposal
{
    /// <summary>Begins a serving term, unless another has begun since the one that the caller saw.</summary>
    public static byte[] Takeover(long seen, long servingTerm) => Encode(seen, sequence: 0, writer => writer.Write(servingTerm));

    public static byte[] Commit(long servingTerm, JournalEntry entry) => Encode(servingTerm, entry.Id.Sequence, entry.Write);

    /// <summary>
    /// Makes the log's next record from a proposal. One that does not count, or the empty one of a new leader, gives a record
    /// that changes nothing.
    /// </summary>
    public static JournalRecord ToRecord(byte[] proposal, LogPosition last, long term)
    {
        var next = last with { Index = last.Index + 1, Term = term };
        return proposal.Length == 0 ? JournalRecord.Create(next, writeCommit: null) : BinaryFields.Decode(proposal, reader =>
        {
            var (servingTerm, sequence) = (reader.ReadInt64(), reader.ReadInt64());
            if (servingTerm == last.ServingTerm && sequence == last.Sequence + 1)
            {
                var commit = proposal.AsMemory((int)reader.BaseStream.Position);
                return JournalRecord.Create(next with { Sequence = sequence }, writer => writer.Write(commit.Span));
            }

            var takesOver = servingTerm == last.ServingTerm && sequence == 0;
            return JournalRecord.Create(takesOver ? next with { ServingTerm = reader.ReadInt64() } : next, writeCommit: null);
        });
    }

    private static byte[] Encode(long servingTerm, long sequence, Action<BinaryWriter> write) => BinaryFields.Encode(writer =>
    {
        writer.Write(servingTerm);
        writer.Write(sequence);
        write(writer);
    });
}
