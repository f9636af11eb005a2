namespace Seatwarden.Usage.Records;

/// <summary>Identifies one commit. All servers of a HAL group have the same id for the same commit.</summary>
/// <param name="Epoch">
/// Identifies an unbroken run of commits, by its start in Unix milliseconds. A server that may have lost commits begins a higher
/// epoch, so that it uses no id twice.
/// </param>
/// <param name="Sequence">The commit's sequence number.</param>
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
