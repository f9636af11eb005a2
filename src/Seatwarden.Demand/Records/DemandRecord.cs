namespace Seatwarden.Demand.Records;

/// <summary>
/// A demand event as the journal carries it. It has the user's name, since user ids differ between servers' files.
/// </summary>
/// <param name="Feature">VENDOR/name.</param>
/// <param name="User">The user's name; empty for a level.</param>
/// <param name="DemandEvent">The event, whose <c>User</c> id is not used.</param>
internal readonly record struct DemandRecord(string Feature, string User, DemandEvent DemandEvent)
{
    public static void Write(BinaryWriter writer, DemandRecord record)
    {
        Span<byte> packed = stackalloc byte[DemandEventCodec.MaxBytes];
        var length = DemandEventCodec.Write(packed, record.DemandEvent, origin: 0);
        writer.Write(record.Feature);
        writer.Write(record.User);
        writer.Write((byte)length);
        writer.Write(packed[..length]);
    }

    public static DemandRecord Read(BinaryReader reader)
    {
        var (feature, user) = (reader.ReadString(), reader.ReadString());
        ReadOnlySpan<byte> packed = reader.ReadBytes(reader.ReadByte());
        return new(feature, user, DemandEventCodec.Read(ref packed, origin: 0));
    }
}
