namespace Seatwarden.Demand.Records;

/// <summary>
/// A demand event as the journal carries it. It has the user's name, since user ids differ between servers' files.
/// </summary>
/// <param name="Feature">VENDOR/name.</param>
/// <param name="User">The user's name; empty for a level.</param>
/// <param name="DemandEvent">The event, whose <c>User</c> and <c>Project</c> ids are not used.</param>
internal readonly record struct DemandRecord(string Feature, string User, DemandEvent DemandEvent)
{
    public string Project { get; init; } = "";

    public static void Write(BinaryWriter writer, DemandRecord record)
    {
        Span<byte> packed = stackalloc byte[DemandEventCodec.MaxBytes];
        var hasProject = record.Project.Length > 0;
        var length = DemandEventCodec.Write(packed, record.DemandEvent with { Project = hasProject ? 1 : 0 }, origin: 0);
        writer.Write(record.Feature);
        writer.Write(record.User);
        writer.Write((byte)length);
        writer.Write(packed[..length]);
        if (hasProject)
        {
            writer.Write(record.Project);
        }
    }

    public static DemandRecord Read(BinaryReader reader)
    {
        var (feature, user) = (reader.ReadString(), reader.ReadString());
        ReadOnlySpan<byte> packed = reader.ReadBytes(reader.ReadByte());
        var demandEvent = DemandEventCodec.Read(ref packed, origin: 0);
        var project = demandEvent.Project != 0 ? reader.ReadString() : "";
        return new(feature, user, demandEvent with { Project = 0 }) { Project = project };
    }
}
