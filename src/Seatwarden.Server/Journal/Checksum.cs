using System.Buffers.Binary;
using System.IO.Hashing;

namespace Seatwarden.Server.Journal;

/// <summary>
/// A label and a hash at the end of stored bytes, where release 1.0 does not look. SQLite has none for its pages, nor
/// DotNext for its snapshots.
/// </summary>
internal static class Checksum
{
    private const int Length = 16;

    private static ReadOnlySpan<byte> Label => "\0SW-sum1"u8;

    public static byte[] Add(ReadOnlySpan<byte> content)
    {
        byte[] stored = [.. content, .. Label, .. Label];
        BinaryPrimitives.WriteUInt64LittleEndian(stored.AsSpan(^sizeof(ulong)), XxHash3.HashToUInt64(content));
        return stored;
    }

    /// <returns>The content, or null if there is no checksum, as from release 1.0.</returns>
    /// <exception cref="InvalidDataException">There is one, and it does not match.</exception>
    public static ArraySegment<byte>? Check(byte[] stored)
    {
        if (stored.Length < Length)
        {
            return null;
        }

        var content = new ArraySegment<byte>(stored, 0, stored.Length - Length);
        if (BinaryPrimitives.ReadUInt64LittleEndian(stored.AsSpan(^sizeof(ulong))) == XxHash3.HashToUInt64(content))
        {
            return content;
        }

        return stored.AsSpan(^Length).StartsWith(Label) ? throw new InvalidDataException("A checksum does not match.") : null;
    }

    /// <exception cref="InvalidDataException">It is missing or does not match.</exception>
    public static ArraySegment<byte> Require(byte[] stored) =>
        Check(stored) ?? throw new InvalidDataException("It does not end in its checksum.");
}
