using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>Where a state comes from. It can go on from an old one, or none, while a HAL member that is away has a later.</summary>
/// <param name="FirstHistory">That of its first commit; 0 if release 1.0 has made one since.</param>
/// <param name="Origin">The latest commit of an earlier history whose borrows it has; none if it began empty.</param>
/// <param name="WarnedOf">The latest such commit that it has, or has warned of.</param>
internal sealed record Lineage(long FirstHistory, CommitId Origin, CommitId WarnedOf)
{
    public static readonly Lineage Unknown = new(FirstHistory: 0, Origin: default, WarnedOf: default);

    public static Lineage Read(BinaryReader reader) =>
        new(reader.Read7BitEncodedInt64(), Origin: CommitId.Read(reader), WarnedOf: CommitId.Read(reader));

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(FirstHistory);
        Origin.Write(writer);
        WarnedOf.Write(writer);
    }
}
