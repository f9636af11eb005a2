namespace Seatwarden.Usage.Records;

internal enum FreedKind : byte
{
    Hold,
    NamedPlace,
    Borrow,
}

/// <summary>Seats that a site's administrator has freed early, when they still had <paramref name="Left"/> to run.</summary>
internal sealed record FreedSeats(FreedKind Kind, string Vendor, string Feature, int Count, TimeSpan Left)
{
    public static FreedSeats Read(BinaryReader reader) => new(
        Kind: (FreedKind)reader.ReadByte(),
        Vendor: reader.ReadString(),
        Feature: reader.ReadString(),
        Count: reader.Read7BitEncodedInt(),
        Left: new TimeSpan(reader.Read7BitEncodedInt64()));

    public static void Write(BinaryWriter writer, FreedSeats freed)
    {
        writer.Write((byte)freed.Kind);
        writer.Write(freed.Vendor);
        writer.Write(freed.Feature);
        writer.Write7BitEncodedInt(freed.Count);
        writer.Write7BitEncodedInt64(freed.Left.Ticks);
    }
}
