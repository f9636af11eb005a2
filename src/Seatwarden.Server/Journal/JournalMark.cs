using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>What journal.mark says of the last commit that a single server acknowledged.</summary>
/// <param name="Commit">Which it was.</param>
/// <param name="Time">When.</param>
/// <param name="TimeoutSeconds">The lease that clients count on.</param>
/// <param name="SeatsOut">What running applications held after it.</param>
/// <param name="LastOfBorrows">No later commit changed a borrow.</param>
internal sealed record JournalMark(
    CommitId Commit,
    DateTimeOffset Time,
    int TimeoutSeconds,
    long SeatsOut,
    CommitId LastOfBorrows)
{
    public static MarkFile FileIn(string directory) => new(Path.Combine(directory, "journal.mark"));

    public static JournalMark Read(BinaryReader reader) => new(
        Commit: CommitId.Read(reader),
        Time: reader.ReadTime(),
        TimeoutSeconds: reader.ReadInt32(),
        SeatsOut: reader.ReadInt64(),
        LastOfBorrows: CommitId.Read(reader));

    public void Write(BinaryWriter writer)
    {
        Commit.Write(writer);
        writer.Write(Time);
        writer.Write(TimeoutSeconds);
        writer.Write(SeatsOut);
        LastOfBorrows.Write(writer);
    }
}
