using System.Buffers.Binary;

namespace Seatwarden.Usage.Chain;

/// <summary>Computes each row's <c>auth</c>: SHA-256 over the link before it and all of the row.</summary>
internal sealed class RowHasher(byte[] start, Sha256Function sha256)
{
    public const int LinkBytes = 32;
    private const int FixedBytes = LinkBytes + (7 * sizeof(long));

    private readonly byte[] _auth = new byte[2 * LinkBytes];
    private byte[] _input = new byte[1024];

    public byte[] Link { get; } = [.. start];

    private static ReadOnlySpan<byte> HexDigits => "0123456789ABCDEF"u8;

    /// <summary>Moves the link past a row, and returns it as hex digits.</summary>
    public ReadOnlySpan<byte> Add(scoped in UsageRow row)
    {
        var length = FixedBytes + row.Action.Length + row.Comment.Length + row.Project.Length;
        if (length > _input.Length)
        {
            _input = new byte[length];
        }

        Link.CopyTo(_input, 0);
        ReadOnlySpan<long> numbers =
            [row.Id, row.Time, row.Commit.Epoch, row.Commit.Sequence, row.Above, row.Action.Length, row.Comment.Length];
        for (var i = 0; i < numbers.Length; i++)
        {
            BinaryPrimitives.WriteInt64LittleEndian(_input.AsSpan(LinkBytes + (i * sizeof(long))), numbers[i]);
        }

        row.Action.CopyTo(_input.AsSpan(FixedBytes));
        row.Comment.CopyTo(_input.AsSpan(FixedBytes + row.Action.Length));
        row.Project.CopyTo(_input.AsSpan(length - row.Project.Length));
        sha256(_input.AsSpan(0, length), Link);
        // Under Native AOT, Convert's vectorised hex takes a slow path that is felt over a million rows.
        for (var i = 0; i < LinkBytes; i++)
        {
            _auth[2 * i] = HexDigits[Link[i] >> 4];
            _auth[(2 * i) + 1] = HexDigits[Link[i] & 15];
        }

        return _auth;
    }

    /// <summary>Continues from a row's stored link, so that one bad row does not make all later rows fail too.</summary>
    public void ResumeFrom(ReadOnlySpan<byte> auth) => Convert.FromHexString(auth, Link, out _, out _);
}
