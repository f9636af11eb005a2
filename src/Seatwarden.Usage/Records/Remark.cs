using Seatwarden.Licensing.Binary;

namespace Seatwarden.Usage.Records;

/// <summary>A step of the wall clock, after which it showed <paramref name="To"/>.</summary>
internal sealed record ClockStep(DateTimeOffset To, TimeSpan Size)
{
    public DateTimeOffset From => To - Size;
}

/// <summary>A note before one commit's rows, with what a bill must know and the usage table has no column for.</summary>
/// <param name="HalServer">The HAL member that wrote it, or 0.</param>
/// <param name="MissedUpTo">The last commit that this server did not see since its previous row, or 0.</param>
/// <param name="FollowsRestore">Whether the journal has begun a new epoch from an earlier state.</param>
/// <param name="Opening">All that was out, if the earlier rows do not tell. Otherwise null.</param>
/// <param name="Steps">The steps of the wall clock since the previous row.</param>
internal sealed record Remark(int HalServer, long MissedUpTo, bool FollowsRestore, Balance? Opening, ClockStep[] Steps)
{
    public FreedSeats[] Freed { get; init; } = [];

    public RowCorrection[] Corrections { get; init; } = [];

    public static Remark Decode(byte[] bytes) => BinaryFields.Decode(bytes, reader => new Remark(
        HalServer: reader.ReadByte(),
        MissedUpTo: reader.Read7BitEncodedInt64(),
        FollowsRestore: reader.ReadBoolean(),
        Opening: reader.ReadBoolean() ? Balance.Read(reader) : null,
        Steps: reader.ReadList(ReadStep))
    {
        Freed = reader.HasMore() ? reader.ReadList(FreedSeats.Read) : [],
        Corrections = reader.HasMore() ? reader.ReadList(RowCorrection.Read) : [],
    });

    public byte[] Encode(bool detailed) => BinaryFields.Encode(writer =>
    {
        writer.Write((byte)HalServer);
        writer.Write7BitEncodedInt64(MissedUpTo);
        writer.Write(FollowsRestore);
        writer.Write(Opening is not null);
        Opening?.ForFile(detailed).Write(writer);
        writer.WriteList(Steps, WriteStep);
        writer.WriteList(Freed, FreedSeats.Write);
        writer.WriteList(Corrections, (to, correction) => correction.Write(to, detailed));
    });

    private static ClockStep ReadStep(BinaryReader reader) => new(reader.ReadTime(), new TimeSpan(reader.ReadInt64()));

    private static void WriteStep(BinaryWriter writer, ClockStep step)
    {
        writer.Write(step.To);
        writer.Write(step.Size.Ticks);
    }
}
