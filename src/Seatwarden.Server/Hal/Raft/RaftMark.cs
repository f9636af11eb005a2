using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>What a member has promised its peers about its log. DotNext takes a missing or empty file for a new log.</summary>
/// <param name="Term">It has been in this term.</param>
/// <param name="LastIndex">It has acknowledged the entries up to this one.</param>
/// <param name="IsReplacing">Entries after that are being overwritten, which DotNext cannot do in one step.</param>
internal sealed record RaftMark(long Term, long LastIndex, bool IsReplacing)
{
    public const string FileName = "log.mark";

    public static MarkFile FileIn(string directory) => new(Path.Combine(directory, FileName));

    public static RaftMark Read(BinaryReader reader) => new(reader.ReadInt64(), reader.ReadInt64(), reader.ReadBoolean());

    public void Write(BinaryWriter writer)
    {
        writer.Write(Term);
        writer.Write(LastIndex);
        writer.Write(IsReplacing);
    }
}
