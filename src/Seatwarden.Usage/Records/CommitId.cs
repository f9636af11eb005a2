namespace Seatwarden.Usage.Records;

/// <summary>Names one commit of one journal. The servers of a HAL group have the same names for the same commits.</summary>
/// <param name="Epoch">
/// When the journal began, in Unix milliseconds. A server that may have lost commits begins a higher one, so that it
/// uses no name twice.
/// </param>
/// <param name="Sequence">The commit's number in it.</param>
internal readonly record struct CommitId(long Epoch, long Sequence)
{
    public static CommitId Read(BinaryReader reader) => new(reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64());

    public static CommitId Later(CommitId one, CommitId other) => one.IsAfter(other) ? one : other;

    public bool IsAfter(CommitId other) => Epoch == other.Epoch ? Sequence > other.Sequence : Epoch > other.Epoch;

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(Epoch);
        writer.Write7BitEncodedInt64(Sequence);
    }
}
