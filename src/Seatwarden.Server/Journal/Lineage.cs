using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>Where a state comes from. Two empty servers can found a HAL group while the third has the old one.</summary>
/// <param name="FirstHistory">That of its first commit.</param>
/// <param name="Origin">The latest commit from before then that it has, or has warned of; none if it began empty.</param>
internal sealed record Lineage(long FirstHistory, CommitId Origin)
{
    public static Lineage Read(BinaryReader reader) => new(reader.Read7BitEncodedInt64(), CommitId.Read(reader));

    public bool Lacks(CommitId commit) => commit.History < FirstHistory && commit.IsAfter(Origin);

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(FirstHistory);
        Origin.Write(writer);
    }
}
