using Seatwarden.Licensing.Binary;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// What a server asks Raft's leader to put into the log: a takeover, or a commit. It counts only if it follows on the log's last
/// record, so a server that has been replaced, and does not know it yet, can grant nothing. It is therefore safe to repeat.
/// </summary>
internal static class Proposal
{
    /// <summary>Begins a tenure, unless another has begun since the one that the caller saw.</summary>
    public static byte[] Takeover(long seen, long tenure) => Encode(seen, sequence: 0, writer => writer.Write(tenure));

    public static byte[] Commit(long tenure, JournalEntry entry) => Encode(tenure, entry.Id.Sequence, entry.Write);

    /// <summary>A proposal that does not count, or the empty one of a new leader, gives a record that changes nothing.</summary>
    public static JournalRecord ToRecord(byte[] proposal, LogPosition last, long term)
    {
        var next = last with { Index = last.Index + 1, Term = term };
        return proposal.Length == 0 ? JournalRecord.Create(next, writeCommit: null) : BinaryFields.Decode(proposal, reader =>
        {
            var (tenure, sequence) = (reader.ReadInt64(), reader.ReadInt64());
            if (tenure == last.Tenure && sequence == last.Sequence + 1)
            {
                var commit = proposal.AsMemory((int)reader.BaseStream.Position);
                return JournalRecord.Create(next with { Sequence = sequence }, writer => writer.Write(commit.Span));
            }

            var takesOver = tenure == last.Tenure && sequence == 0;
            return JournalRecord.Create(takesOver ? next with { Tenure = reader.ReadInt64() } : next, writeCommit: null);
        });
    }

    private static byte[] Encode(long tenure, long sequence, Action<BinaryWriter> write) => BinaryFields.Encode(writer =>
    {
        writer.Write(tenure);
        writer.Write(sequence);
        write(writer);
    });
}
