namespace Seatwarden.Store.Journal;

/// <summary>What a HAL member must remember of elections.</summary>
/// <param name="Term">The latest Raft term that the member has seen.</param>
/// <param name="For">The member that it has voted for in that Raft term, or 0.</param>
/// <param name="IsVoter">False while the member may lack records that it acknowledged before it lost its state.</param>
internal sealed record Vote(long Term, int For, bool IsVoter)
{
    public static Vote None { get; } = new(0, 0, IsVoter: false);

    public static Vote Decode(byte[] bytes) =>
        Checksum.Decode(bytes, reader => new Vote(reader.ReadInt64(), reader.ReadInt32(), reader.ReadBoolean()));

    public byte[] Encode() => Checksum.Encode(writer =>
    {
        writer.Write(Term);
        writer.Write(For);
        writer.Write(IsVoter);
    });
}
