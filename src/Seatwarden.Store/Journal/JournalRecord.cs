using Seatwarden.Licensing.Binary;

namespace Seatwarden.Store.Journal;

/// <summary>Where the journal stands after one record. All members of a HAL group pass through the same positions.</summary>
/// <param name="Index">The record's number. It is never below <paramref name="Sequence"/>.</param>
/// <param name="Term">The Raft term; 0 on a single server.</param>
/// <param name="ServingTerm">
/// The serving term whose commits count; 0 on a single server, and in a group in which nobody has served yet.
/// </param>
/// <param name="Sequence">The number of the last commit.</param>
internal readonly record struct LogPosition(long Index, long Term, long ServingTerm, long Sequence)
{
    public static LogPosition Read(BinaryReader reader) => new(
        Index: reader.Read7BitEncodedInt64(),
        Term: reader.Read7BitEncodedInt64(),
        ServingTerm: reader.Read7BitEncodedInt64(),
        Sequence: reader.Read7BitEncodedInt64());

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(Index);
        writer.Write7BitEncodedInt64(Term);
        writer.Write7BitEncodedInt64(ServingTerm);
        writer.Write7BitEncodedInt64(Sequence);
    }
}

/// <summary>
/// One row of the journal, which in a HAL group is also one entry of the Raft log. Its bytes begin with its position and end in a
/// checksum, so they are stored and sent as they are. Only a group has records without a commit: for elections, takeovers and
/// rejected proposals.
/// </summary>
internal sealed record JournalRecord(LogPosition Position, bool HasCommit, byte[] Bytes)
{
    private ArraySegment<byte> Content => new(Bytes, 0, Bytes.Length - Checksum.Length);

    public static JournalRecord Create(LogPosition position, Action<BinaryWriter>? writeCommit)
    {
        var bytes = Checksum.Encode(writer =>
        {
            position.Write(writer);
            writeCommit?.Invoke(writer);
        });
        return new(position, HasCommit: writeCommit is not null, bytes);
    }

    /// <exception cref="InvalidDataException">The record is damaged.</exception>
    public static JournalRecord Decode(byte[] bytes) =>
        Checksum.Decode(bytes, reader => new JournalRecord(LogPosition.Read(reader), reader.HasMore(), bytes));

    public JournalEntry? ReadCommit(bool withAllEvents = true) => !HasCommit ? null : BinaryFields.Decode(Content, reader =>
    {
        LogPosition.Read(reader);
        return JournalEntry.Read(reader, withAllEvents);
    });
}
