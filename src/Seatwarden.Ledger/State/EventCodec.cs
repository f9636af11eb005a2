using System.Net;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Ledger.State;

/// <summary>
/// Reads and writes events and entries as the journal stores them. Any change to a released layout needs a new journal format.
/// </summary>
internal static class EventCodec
{
    private const byte OpenedTag = 1;
    private const byte ReducedTag = 2;
    private const byte RetimedTag = 3;
    private const int FrozenFlag = 1;
    private const int TidiesUpFlag = 2;
    private const int JobPathFlag = 4;
    private const int BundleFlag = 8;
    private const int ReservedJobFlag = 16;
    private const int TookOverFlag = 32;
    private const int ArrivalFlag = 64;

    public static void Write(BinaryWriter writer, LedgerEvent change)
    {
        switch (change)
        {
            case LedgerEvent.Opened(var entry):
                writer.Write(OpenedTag);
                WriteEntry(writer, entry);
                break;
            case LedgerEvent.Retimed(var entry):
                writer.Write(RetimedTag);
                WriteEntry(writer, entry);
                break;
            case LedgerEvent.Reduced reduced:
                writer.Write(ReducedTag);
                WriteId(writer, reduced.Id);
                writer.Write7BitEncodedInt(reduced.Remaining);
                writer.Write((byte)reduced.Cause);
                break;
        }
    }

    public static LedgerEvent Read(BinaryReader reader, Func<BinaryReader, Entry> readEntry) => reader.ReadByte() switch
    {
        OpenedTag => new LedgerEvent.Opened(readEntry(reader)),
        RetimedTag => new LedgerEvent.Retimed(readEntry(reader)),
        ReducedTag => new LedgerEvent.Reduced(ReadId(reader), reader.Read7BitEncodedInt(), (Cause)reader.ReadByte()),
        var tag => throw new InvalidDataException($"There is no event of type {tag}."),
    };

    public static void WriteEntry(BinaryWriter writer, Entry entry)
    {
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
        writer.Write(entry.Who.Machine);
        writer.Write(entry.Who.FullHost);
        writer.Write7BitEncodedInt64(entry.Waited.Ticks);
        writer.WriteOptional(entry.Wanted.Reservation);
        writer.Write(FlagsOf(entry));
        if (entry.Who.JobPath.Length > 0)
        {
            writer.Write(entry.Who.JobPath);
        }

        if (entry.Bundle is { } bundle)
        {
            WriteId(writer, bundle.First);
            writer.Write7BitEncodedInt(bundle.Size);
        }

        if (HasArrival(entry))
        {
            writer.Write(entry.Arrival);
            writer.Write7BitEncodedInt64(entry.HeadStart.Ticks);
        }
    }

    public static Entry ReadEntry(BinaryReader reader)
    {
        var entry = ReadCommonFields(reader);
        var machine = reader.ReadString();
        var fullHost = reader.ReadString();
        var waited = new TimeSpan(reader.Read7BitEncodedInt64());
        var reservation = reader.ReadOptionalGuid();
        var flags = reader.ReadByte();
        return entry with
        {
            Who = entry.Who with
            {
                Machine = machine,
                FullHost = fullHost,
                TidiesUp = (flags & TidiesUpFlag) != 0,
                JobPath = (flags & JobPathFlag) != 0 ? reader.ReadString() : "",
            },
            Bundle = (flags & BundleFlag) != 0 ? new(ReadId(reader), reader.Read7BitEncodedInt()) : null,
            Arrival = (flags & ArrivalFlag) != 0 ? reader.ReadInt64() : 0,
            HeadStart = (flags & ArrivalFlag) != 0 ? new(reader.Read7BitEncodedInt64()) : default,
            Waited = waited,
            Wanted = entry.Wanted with { Reservation = reservation, IsForReservedJob = (flags & ReservedJobFlag) != 0 },
            IsFrozen = (flags & FrozenFlag) != 0,
            TookOver = (flags & TookOverFlag) != 0,
        };
    }

    /// <summary>Reads an entry's fields up to <see cref="Entry.Until"/>, which are the same in every format.</summary>
    public static Entry ReadCommonFields(BinaryReader reader) => new(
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

    private static bool HasArrival(Entry entry) => entry.Rank.Time != 0;

    private static byte FlagsOf(Entry entry) => (byte)(
        (entry.IsFrozen ? FrozenFlag : 0)
        | (entry.TookOver ? TookOverFlag : 0)
        | (entry.Who.TidiesUp ? TidiesUpFlag : 0)
        | (entry.Who.JobPath.Length > 0 ? JobPathFlag : 0)
        | (entry.Wanted.IsForReservedJob ? ReservedJobFlag : 0)
        | (HasArrival(entry) ? ArrivalFlag : 0)
        | (entry.Bundle is null ? 0 : BundleFlag));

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
