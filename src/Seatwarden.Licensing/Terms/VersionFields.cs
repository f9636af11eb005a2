namespace Seatwarden.Licensing.Terms;

/// <summary>A version as the wire and the journal have it.</summary>
internal static class VersionFields
{
    public static void Write(this BinaryWriter writer, FeatureVersion version)
    {
        writer.Write7BitEncodedInt(version.Major);
        writer.Write7BitEncodedInt(version.Minor);
    }

    public static FeatureVersion ReadVersion(this BinaryReader reader) =>
        new(Major: reader.Read7BitEncodedInt(), Minor: reader.Read7BitEncodedInt());
}
