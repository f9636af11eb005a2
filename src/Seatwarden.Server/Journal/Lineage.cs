using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>Where a state comes from. It can go on from an old one, or none, while a HAL member that is away has a later.</summary>
/// <param name="FirstHistory">That of its first commit; 0 if release 1.0 has made one since.</param>
/// <param name="Origins">Of each other history, oldest first, the latest commit whose borrows it has.</param>
/// <param name="WarnedOf">The latest commit of an earlier history that it has, or has warned of.</param>
internal sealed record Lineage(long FirstHistory, CommitId[] Origins, CommitId WarnedOf)
{
    public static readonly Lineage Unknown = new(FirstHistory: 0, Origins: [], WarnedOf: default);

    /// <summary>Every commit carries them, so the oldest go.</summary>
    private const int MaxOrigins = 8;

    public static Lineage Read(BinaryReader reader) =>
        new(reader.Read7BitEncodedInt64(), Origins: reader.ReadList(CommitId.Read), WarnedOf: CommitId.Read(reader));

    public bool HasBorrowsOf(CommitId commit)
    {
        var mayLackOlderOrigins = FirstHistory == 0 || Origins.Length == MaxOrigins;
        var isTooOldToTell = mayLackOlderOrigins && Origins is [var oldest, ..] && commit.History < oldest.History;
        return isTooOldToTell || Origins.Any(origin => origin.History == commit.History && !commit.IsAfter(origin));
    }

    public Lineage WithBorrowsOf(CommitId commit)
    {
        if (commit == default || HasBorrowsOf(commit))
        {
            return this;
        }

        var origins = Origins.Where(origin => origin.History != commit.History).Append(commit);
        return this with { Origins = [.. origins.OrderBy(origin => origin.History).TakeLast(MaxOrigins)] };
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(FirstHistory);
        writer.WriteList(Origins, (to, origin) => origin.Write(to));
        WarnedOf.Write(writer);
    }
}
