using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>One commit: all that was decided since the last.</summary>
/// <param name="Id">Its place in the journal.</param>
/// <param name="Time">When it was decided.</param>
/// <param name="TimeoutSeconds">The lease that clients were promised, which whoever serves next must honour.</param>
/// <param name="Usage">For the usage database.</param>
/// <param name="Events">For the ledger.</param>
internal sealed record JournalEntry(
    CommitId Id,
    DateTimeOffset Time,
    int TimeoutSeconds,
    IReadOnlyList<UsageRecord> Usage,
    IReadOnlyList<LedgerEvent> Events)
{
    public static JournalEntry Decode(byte[] bytes, bool withEvents = true) => BinaryFields.Decode(bytes, reader => new JournalEntry(
        Id: new CommitId(History: reader.Read7BitEncodedInt64(), Sequence: reader.Read7BitEncodedInt64()),
        Time: reader.ReadTime(),
        TimeoutSeconds: reader.Read7BitEncodedInt(),
        Usage: reader.ReadList(UsageRecord.Read),
        Events: withEvents ? reader.ReadList(EventCodec.Read) : []));

    public byte[] Encode() => BinaryFields.Encode(writer =>
    {
        writer.Write7BitEncodedInt64(Id.History);
        writer.Write7BitEncodedInt64(Id.Sequence);
        writer.Write(Time);
        writer.Write7BitEncodedInt(TimeoutSeconds);
        writer.WriteList(Usage, UsageRecord.Write);
        writer.WriteList(Events, EventCodec.Write);
    });
}
