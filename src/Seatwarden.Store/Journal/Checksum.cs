using System.Buffers.Binary;
using System.IO.Hashing;
using Seatwarden.Licensing.Binary;

namespace Seatwarden.Store.Journal;

/// <summary>Adds a label and a hash to stored bytes, and checks the hash. SQLite itself does not notice a changed page.</summary>
internal static class Checksum
{
    public const int Length = 16;

    public static ReadOnlySpan<byte> Label => "\0SW-sum1"u8;

    public static byte[] Encode(Action<BinaryWriter> write)
    {
        var stored = BinaryFields.Encode(writer =>
        {
            write(writer);
            writer.Write(Label);
            writer.Write(0UL);
        });
        BinaryPrimitives.WriteUInt64LittleEndian(stored.AsSpan(^sizeof(ulong)), XxHash3.HashToUInt64(stored.AsSpan(..^Length)));
        return stored;
    }

    public static bool Matches(ReadOnlySpan<byte> stored) =>
        stored.Length >= Length
        && BinaryPrimitives.ReadUInt64LittleEndian(stored[^sizeof(ulong)..]) == XxHash3.HashToUInt64(stored[..^Length]);

    /// <exception cref="InvalidDataException">The checksum is missing or wrong, or the content is malformed.</exception>
    public static T Decode<T>(byte[] stored, Func<BinaryReader, T> read) => Matches(stored)
        ? BinaryFields.Decode(new ArraySegment<byte>(stored, 0, stored.Length - Length), read)
        : throw new InvalidDataException("A checksum does not match.");
}
