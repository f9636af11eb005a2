using System.Security.Cryptography;
using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Usage.Chain;

/// <summary>A point in one server's chain of rows, which runs on from file to file.</summary>
/// <param name="Chain">Names the chain.</param>
/// <param name="Id">The row's id; 0 before the first.</param>
/// <param name="Link">The row's <c>auth</c>.</param>
/// <param name="Commit">The last journal commit that the chain has.</param>
internal sealed record ChainHead(Guid Chain, long Id, byte[] Link, CommitId Commit)
{
    public static ChainHead Start()
    {
        var chain = Guid.NewGuid();
        return new(chain, 0, SHA256.HashData(chain.ToByteArray()), default);
    }

    public static ChainHead Read(BinaryReader reader)
    {
        var head = new ChainHead(
            Chain: reader.ReadGuid(),
            Id: reader.ReadInt64(),
            Link: reader.ReadBlob(),
            Commit: new(History: reader.ReadInt64(), Sequence: reader.ReadInt64()));
        return head.Link.Length == RowHasher.LinkBytes ? head : throw new FormatException();
    }

    /// <summary>Whether the chain has that commit already.</summary>
    public bool Covers(CommitId commit) => commit.History == Commit.History && commit.Sequence <= Commit.Sequence;

    public void Write(BinaryWriter writer)
    {
        writer.Write(Chain);
        writer.Write(Id);
        writer.WriteBlob(Link);
        writer.Write(Commit.History);
        writer.Write(Commit.Sequence);
    }
}
