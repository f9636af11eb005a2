namespace Seatwarden.Licensing.OlderRuntimes;

#if NETSTANDARD
/// <summary>
/// Reader and writer methods that .NET Standard lacks. The 7-bit encoding is exactly that of later .NET versions.
/// </summary>
internal static class BinaryExtensions
{
    private const int More = 0x80;

    public static void Write(this BinaryWriter writer, ReadOnlySpan<byte> bytes) => writer.Write(bytes.ToArray());

    public static void Write7BitEncodedInt(this BinaryWriter writer, int value) => writer.Write7BitEncodedInt64((uint)value);

    public static void Write7BitEncodedInt64(this BinaryWriter writer, long value)
    {
        var rest = (ulong)value;
        for (; rest >= More; rest >>= 7)
        {
            writer.Write((byte)(rest | More));
        }

        writer.Write((byte)rest);
    }

    public static int Read7BitEncodedInt(this BinaryReader reader) => (int)Read(reader, bits: 32);

    public static long Read7BitEncodedInt64(this BinaryReader reader) => (long)Read(reader, bits: 64);

    private static ulong Read(BinaryReader reader, int bits)
    {
        ulong value = 0;
        for (var shift = 0; ; shift += 7)
        {
            var next = reader.ReadByte();
            if (bits - shift < 7 && next >> (bits - shift) != 0)
            {
                throw new FormatException($"A number has more than {bits} bits.");
            }

            value |= (ulong)(next & ~More) << shift;
            if (next < More)
            {
                return value;
            }
        }
    }
}
#endif
