using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>One commit: all that was decided since the last. Release 1.0 knows only the parameters.</summary>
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
    /// <summary>The same moment as <see cref="Time"/>.</summary>
    public SteadyStamp Steady { get; init; } = new("", TimeSpan.Zero);

    /// <summary>By how much the calendar was set since the commit before.</summary>
    public TimeSpan ClockStep { get; init; }

    /// <summary>Whether <see cref="Usage"/> does not tell all that the events do.</summary>
    public bool HasUnrecordedChanges { get; init; }

    public bool BeginsHistory { get; init; }

    public FreedSeats[] Freed { get; init; } = [];

    /// <summary>For the site's history, which every member of a HAL group keeps.</summary>
    public IReadOnlyList<DemandRecord> Demand { get; init; } = [];

    public Doubt? Doubt { get; init; }

    /// <summary>Null once release 1.0 has made a commit.</summary>
    public Lineage? Lineage { get; init; }

    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public static JournalEntry Decode(byte[] bytes, bool withEvents = true)
    {
        if (Checksum.Check(bytes) is not { } content)
        {
            return BinaryFields.Decode(bytes, reader => Read(reader, withEvents));
        }

        // The last byte says how long the footer is, so that it can be read without the events.
        var footerStart = content.Count - 1 - content[^1];
        var entry = BinaryFields.Decode(content[..footerStart], reader => Read(reader, withEvents));
        return BinaryFields.Decode(content[footerStart..^1], footer => entry.ReadFooter(footer, before: content[..footerStart]));
    }

    public byte[] Encode() => Checksum.Add(BinaryFields.Encode(writer =>
    {
        Id.Write(writer);
        writer.Write(Time);
        writer.Write7BitEncodedInt(TimeoutSeconds);
        writer.WriteList(Usage, UsageRecord.Write);
        writer.WriteList(Events, EventCodec.Write);
        EventCodec.WriteMore(writer, Events, EventCodec.WriteMachine);
        Steady.Write(writer);
        EventCodec.WriteMore(writer, Events, EventCodec.WriteDetails);

        var annexStart = writer.BaseStream.Position;
        var hasAnnex = Freed.Length + Demand.Count > 0;
        if (hasAnnex)
        {
            writer.WriteList(Freed, FreedSeats.Write);
            writer.WriteList(Demand, DemandRecord.Write);
        }

        var footerStart = writer.BaseStream.Position;
        writer.Write7BitEncodedInt64(ClockStep.Ticks);
        writer.Write(HasUnrecordedChanges);
        writer.Write(BeginsHistory);
        writer.Write(Doubt is not null);
        Doubt?.Write(writer);
        writer.Write(Lineage is not null);
        Lineage?.Write(writer);
        if (hasAnnex)
        {
            writer.Write7BitEncodedInt64(footerStart - annexStart);
        }

        writer.Write((byte)(writer.BaseStream.Position - footerStart));
    }));

    private static JournalEntry Read(BinaryReader reader, bool withEvents)
    {
        var entry = new JournalEntry(
            Id: CommitId.Read(reader),
            Time: reader.ReadTime(),
            TimeoutSeconds: reader.Read7BitEncodedInt(),
            Usage: reader.ReadList(UsageRecord.Read),
            Events: withEvents ? reader.ReadList(EventCodec.Read) : []);
        if (!withEvents || !reader.HasMore())
        {
            return entry;
        }

        var events = EventCodec.ReadMore(reader, entry.Events, EventCodec.ReadMachine);
        var steady = SteadyStamp.Read(reader);
        if (reader.HasMore())
        {
            events = EventCodec.ReadMore(reader, events, EventCodec.ReadDetails);
        }

        return entry with { Events = events, Steady = steady };
    }

    private JournalEntry ReadFooter(BinaryReader reader, ArraySegment<byte> before)
    {
        var entry = this with
        {
            ClockStep = new TimeSpan(reader.Read7BitEncodedInt64()),
            HasUnrecordedChanges = reader.ReadBoolean(),
            BeginsHistory = reader.ReadBoolean(),
            Doubt = reader.ReadBoolean() ? Doubt.Read(reader) : null,
            Lineage = reader.ReadBoolean() ? Lineage.Read(reader) : null,
        };

        // The footer is short, so it has only the length of the lists that stand before it.
        return reader.HasMore() ? BinaryFields.Decode(before[^reader.Read7BitEncodedInt()..], entry.ReadAnnex) : entry;
    }

    private JournalEntry ReadAnnex(BinaryReader reader) =>
        this with { Freed = reader.ReadList(FreedSeats.Read), Demand = reader.ReadList(DemandRecord.Read) };
}
