namespace Seatwarden.Licensing.Terms;

/// <summary>Reads and writes a <see cref="FeatureVersion"/> in the binary form that the protocol and the journal use.</summary>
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
