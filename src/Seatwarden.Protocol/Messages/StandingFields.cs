using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Terms;
using static Seatwarden.Protocol.Messages.Message;

namespace Seatwarden.Protocol.Messages;

/// <summary>The fields of the messages that tell how many seats a site has, and for how long.</summary>
internal static class StandingFields
{
    public static void WriteDescribe(BinaryWriter writer, Describe describe)
    {
        writer.Write(describe.Feature);
        if (describe.StandingFor is { } version)
        {
            writer.Write(version);
            writer.WriteStrings(describe.Excluded);
        }
    }

    public static Describe ReadDescribe(BinaryReader reader)
    {
        var describe = new Describe(MessageFields.ReadName(reader));
        return reader.HasMore()
            ? describe with { StandingFor = reader.ReadVersion(), Excluded = reader.ReadStrings() }
            : describe;
    }

    public static void WriteDescribed(BinaryWriter writer, Described described)
    {
        writer.WriteStrings(described.Licenses);
        Write(writer, described.Standing);
        writer.Write7BitEncodedInt(described.SeatsInUse);
    }

    public static Described ReadDescribed(BinaryReader reader) =>
        new(reader.ReadStrings()) { Standing = Read(reader), SeatsInUse = reader.HasMore() ? reader.Read7BitEncodedInt() : 0 };

    public static void Write(BinaryWriter writer, LicenseStanding? standing)
    {
        writer.Write((byte)(standing?.Kind ?? LicenseKind.None));
        if (standing is { Kind: not LicenseKind.None })
        {
            writer.Write((byte)standing.State);
            writer.Write7BitEncodedInt(standing.PaidUntil?.DayNumber ?? 0);
            writer.Write7BitEncodedInt(standing.ValidUntil?.DayNumber ?? 0);
            writer.Write7BitEncodedInt(standing.Seats ?? 0);
            writer.Write(standing.IsPartial);
        }
    }

    public static LicenseStanding? Read(BinaryReader reader) =>
        reader.HasMore() && (LicenseKind)reader.ReadByte() is not LicenseKind.None and var kind
            ? new(kind, (LicenseState)reader.ReadByte(), ReadDay(reader), ReadDay(reader))
            {
                Seats = reader.Read7BitEncodedInt(),
                IsPartial = reader.ReadBoolean(),
            }
            : null;

    private static DateOnly? ReadDay(BinaryReader reader) => reader.Read7BitEncodedInt() switch
    {
        0 => null,
        var day and > 0 when day <= DateOnly.FromDateTime(DateTime.MaxValue).DayNumber => default(DateOnly).AddDays(day),
        _ => throw new InvalidDataException("A day is out of range."),
    };
}
