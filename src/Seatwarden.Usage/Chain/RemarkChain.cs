using System.Buffers.Binary;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Usage.Chain;

/// <summary>Links one file's remarks, for the seal to sign. They stand apart from the rows, whose table vendors read.</summary>
internal static class RemarkChain
{
    public const string CreateTable = "CREATE TABLE IF NOT EXISTS remarks (id INTEGER PRIMARY KEY, body BLOB NOT NULL)";

    public static byte[] Start => new byte[RowHasher.LinkBytes];

    /// <param name="link">After the remark before.</param>
    /// <param name="rowId">The row that it stands in front of.</param>
    /// <param name="body">The encoded remark.</param>
    public static byte[] Next(byte[] link, long rowId, ReadOnlySpan<byte> body)
    {
        Span<byte> id = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(id, rowId);
        return Hashes.Sha256([.. link, .. id, .. body]);
    }
}
