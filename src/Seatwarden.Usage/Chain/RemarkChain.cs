using System.Buffers.Binary;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Usage.Chain;

/// <summary>
/// Hashes one file's remarks into a chain, whose end the seal signs. Remarks have a table of their own, because vendors read the
/// usage table directly.
/// </summary>
internal static class RemarkChain
{
    public const string CreateTable = "CREATE TABLE IF NOT EXISTS remarks (id INTEGER PRIMARY KEY, body BLOB NOT NULL)";

    public static byte[] Start => new byte[RowHasher.LinkBytes];

    /// <param name="link">The link after the previous remark.</param>
    /// <param name="rowId">The id of the row that the remark precedes.</param>
    /// <param name="body">The encoded remark.</param>
    public static byte[] Next(byte[] link, long rowId, ReadOnlySpan<byte> body)
    {
        Span<byte> id = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(id, rowId);
        return Hashes.Sha256([.. link, .. id, .. body]);
    }
}
