using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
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
    /// <summary>The same moment as <see cref="Time"/>. Release 1.0 neither writes nor reads it.</summary>
    public SteadyStamp Steady { get; init; } = new("", TimeSpan.Zero);

    public static JournalEntry Decode(byte[] bytes, bool withEvents = true) =>
        BinaryFields.Decode(bytes, reader => Read(reader, withEvents));

    public byte[] Encode() => BinaryFields.Encode(writer =>
    {
        writer.Write7BitEncodedInt64(Id.History);
        writer.Write7BitEncodedInt64(Id.Sequence);
        writer.Write(Time);
        writer.Write7BitEncodedInt(TimeoutSeconds);
        writer.WriteList(Usage, UsageRecord.Write);
        writer.WriteList(Events, EventCodec.Write);
        EventCodec.WriteMachines(writer, Events);
        Steady.Write(writer);
    });

    private static JournalEntry Read(BinaryReader reader, bool withEvents)
    {
        var entry = new JournalEntry(
            Id: new CommitId(History: reader.Read7BitEncodedInt64(), Sequence: reader.Read7BitEncodedInt64()),
            Time: reader.ReadTime(),
            TimeoutSeconds: reader.Read7BitEncodedInt(),
            Usage: reader.ReadList(UsageRecord.Read),
            Events: withEvents ? reader.ReadList(EventCodec.Read) : []);
        if (!withEvents || !reader.HasMore())
        {
            return entry;
        }

        return entry with { Events = EventCodec.ReadMachines(reader, entry.Events), Steady = SteadyStamp.Read(reader) };
    }
}
