using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Usage.Records;

namespace Seatwarden.Usage.Chain;

/// <summary>A point in one server's chain of rows, which runs on from file to file.</summary>
/// <param name="Chain">Names the chain.</param>
/// <param name="Id">The row's id; 0 before the first.</param>
/// <param name="Link">The row's hash, which its <c>auth</c> column has as hex digits.</param>
/// <param name="Commit">The last journal commit that the chain has.</param>
internal sealed record ChainHead(Guid Chain, long Id, byte[] Link, CommitId Commit)
{
    /// <summary>When the commit was made. Null in a seal that has no details.</summary>
    public DateTimeOffset? Time { get; init; }

    public static ChainHead Start()
    {
        var chain = Guid.NewGuid();
        return new(chain, 0, Hashes.Sha256(chain.ToByteArray()), default);
    }

    public static ChainHead Read(BinaryReader reader)
    {
        var head = new ChainHead(
            Chain: reader.ReadGuid(),
            Id: reader.ReadInt64(),
            Link: reader.ReadBlob(),
            Commit: new(Epoch: reader.ReadInt64(), Sequence: reader.ReadInt64()));
        return head.Link.Length == RowHasher.LinkBytes ? head : throw new FormatException();
    }

    public bool IsSameAs(ChainHead? other) => other is not null && other.Link.SequenceEqual(Link);

    public ChainHead ReadDetails(BinaryReader reader)
    {
        var head = this with { Time = reader.ReadBoolean() ? reader.ReadTime() : null };

        // Skip an optional count of seats, which the format allows and nothing uses.
        _ = reader.ReadBoolean() ? reader.ReadInt64() : 0;
        return head;
    }

    public void WriteDetails(BinaryWriter writer)
    {
        writer.Write(Time is not null);
        if (Time is { } time)
        {
            writer.Write(time);
        }

        writer.Write(false);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Chain);
        writer.Write(Id);
        writer.WriteBlob(Link);
        writer.Write(Commit.Epoch);
        writer.Write(Commit.Sequence);
    }
}
