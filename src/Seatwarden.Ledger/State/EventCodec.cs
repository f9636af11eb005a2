using System.Net;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Ledger.State;

/// <summary>
/// Events as the journal stores them. A change to one is a new journal format, so what release 1.0 can do without
/// follows all the events of a commit.
/// </summary>
internal static class EventCodec
{
    private const byte OpenedTag = 1;
    private const byte ReducedTag = 2;

    public static void Write(BinaryWriter writer, LedgerEvent change)
    {
        if (change is LedgerEvent.Reduced reduced)
        {
            writer.Write(ReducedTag);
            WriteId(writer, reduced.Id);
            writer.Write7BitEncodedInt(reduced.Remaining);
            writer.Write((byte)reduced.Cause);
            return;
        }

        var entry = ((LedgerEvent.Opened)change).Entry;
        writer.Write(OpenedTag);
        WriteId(writer, entry.Id);
        writer.Write((byte)entry.Kind);
        writer.Write(entry.Who.User);
        writer.Write(entry.Who.Host);
        writer.WriteBlob(entry.Who.Address.GetAddressBytes());
        writer.Write(entry.Who.Project);
        writer.Write(entry.Who.LoginTime);
        writer.Write(entry.Wanted.FeatureKey);
        writer.Write(entry.Wanted.Version);
        writer.Write(entry.Wanted.ShareCustom);
        writer.WriteStrings(entry.Wanted.Excluded);
        writer.Write7BitEncodedInt(entry.Count);
        writer.WriteList(entry.Claims, WriteClaim);
        writer.Write(entry.Since);
        writer.Write7BitEncodedInt64(entry.Order);
        writer.Write(entry.Until);
    }

    public static LedgerEvent Read(BinaryReader reader) => reader.ReadByte() switch
    {
        ReducedTag => new LedgerEvent.Reduced(ReadId(reader), reader.Read7BitEncodedInt(), (Cause)reader.ReadByte()),
        OpenedTag => new LedgerEvent.Opened(ReadEntry(reader)),
        var tag => throw new InvalidDataException($"There is no event of type {tag}."),
    };

    /// <summary>Fields that release 1.0 does not know, for each entry that is opened.</summary>
    public static void WriteMore(BinaryWriter writer, IEnumerable<LedgerEvent> events, Action<BinaryWriter, Entry> write)
    {
        foreach (var opened in events.OfType<LedgerEvent.Opened>())
        {
            write(writer, opened.Entry);
        }
    }

    public static LedgerEvent[] ReadMore(
        BinaryReader reader,
        IEnumerable<LedgerEvent> events,
        Func<BinaryReader, Entry, Entry> read) =>
        [.. events.Select(old => old is LedgerEvent.Opened(var entry) ? new LedgerEvent.Opened(read(reader, entry)) : old)];

    public static void WriteMachine(BinaryWriter writer, Entry entry) => writer.Write(entry.Who.Machine);

    public static Entry ReadMachine(BinaryReader reader, Entry entry) =>
        entry with { Who = entry.Who with { Machine = reader.ReadString() } };

    public static void WriteDetails(BinaryWriter writer, Entry entry)
    {
        writer.Write(entry.Who.FullHost);
        writer.Write7BitEncodedInt64(entry.Waited.Ticks);
        writer.WriteOptional(entry.Wanted.Reservation);
    }

    public static Entry ReadDetails(BinaryReader reader, Entry entry) => entry with
    {
        Who = entry.Who with { FullHost = reader.ReadString() },
        Waited = new TimeSpan(reader.Read7BitEncodedInt64()),
        Wanted = entry.Wanted with { Reservation = reader.ReadOptionalGuid() },
    };

    private static Entry ReadEntry(BinaryReader reader) => new(
        Id: ReadId(reader),
        Kind: (EntryKind)reader.ReadByte(),
        Who: new Requester(
            User: reader.ReadString(),
            Host: reader.ReadString(),
            Address: new IPAddress(reader.ReadBlob()),
            Project: reader.ReadString(),
            LoginTime: reader.ReadTime()),
        Wanted: new WantedFeature(
            FeatureKey: reader.ReadString(),
            Version: reader.ReadVersion(),
            ShareCustom: reader.ReadString(),
            Excluded: reader.ReadStrings()),
        Count: reader.Read7BitEncodedInt(),
        Claims: reader.ReadList(ReadClaim),
        Since: reader.ReadTime())
    {
        Order = reader.Read7BitEncodedInt64(),
        Until = reader.ReadTime(),
    };

    private static void WriteId(BinaryWriter writer, EntryId id)
    {
        writer.Write(id.Session);
        writer.Write7BitEncodedInt64(id.Number);
    }

    private static EntryId ReadId(BinaryReader reader) => new(reader.ReadGuid(), reader.Read7BitEncodedInt64());

    private static void WriteClaim(BinaryWriter writer, Claim claim)
    {
        writer.Write(claim.FeatureKey);
        writer.Write(claim.Pool);
        writer.Write(claim.UniqueId);
        writer.Write7BitEncodedInt(claim.PerUnit);
        writer.Write(claim.SharingGroup ?? "");
        writer.Write(claim.NamedPlace ?? "");
        writer.Write(claim.AboveSoftLimit);
    }

    private static Claim ReadClaim(BinaryReader reader) => new(
        FeatureKey: reader.ReadString(),
        Pool: reader.ReadString(),
        UniqueId: reader.ReadString(),
        PerUnit: reader.Read7BitEncodedInt(),
        SharingGroup: OrNull(reader.ReadString()),
        NamedPlace: OrNull(reader.ReadString()),
        AboveSoftLimit: reader.ReadBoolean());

    private static string? OrNull(string text) => text.Length == 0 ? null : text;
}
