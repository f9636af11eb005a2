namespace Seatwarden.Usage.Records;

internal enum UsageAction : byte
{
    Startup,
    Shutdown,
    Checkout,
    Checkin,
    /// <summary>The seats in use changed without a client's doing, as when a HOLD ends.</summary>
    Usage,
}

/// <summary>One usage event, as the journal carries it. A checkout or check-in becomes its own row and a USAGE row.</summary>
internal sealed record UsageRecord(
    UsageAction Action,
    string Vendor = "",
    string Feature = "",
    string UniqueId = "",
    long Count = 0,
    bool AboveSoftLimit = false)
{
    public string User { get; init; } = "";

    public string Host { get; init; } = "";

    public string Address { get; init; } = "";

    public string Project { get; init; } = "";

    /// <summary>The feature's seats in use afterwards.</summary>
    public long Level { get; init; }

    /// <summary>How many of those are above the soft limit.</summary>
    public long LevelAbove { get; init; }

    public bool IsBorrow { get; init; }

    public Correction? Correction { get; init; }

    /// <summary>Whether the record goes into that vendor's file. Starts and stops go into every vendor's.</summary>
    public bool IsFor(string vendor) => Vendor.Length == 0 || Vendor == vendor;

    public static void Write(BinaryWriter writer, UsageRecord record)
    {
        writer.Write((byte)record.Action);
        writer.Write(record.Vendor);
        writer.Write(record.Feature);
        writer.Write(record.UniqueId);
        writer.Write7BitEncodedInt64(record.Count);
        writer.Write(record.AboveSoftLimit);
        writer.Write(record.User);
        writer.Write(record.Host);
        writer.Write(record.Address);
        writer.Write(record.Project);
        writer.Write7BitEncodedInt64(record.Level);
        writer.Write7BitEncodedInt64(record.LevelAbove);
        writer.Write(record.IsBorrow);
        writer.Write(record.Correction is not null);
        record.Correction?.Write(writer);
    }

    public static UsageRecord Read(BinaryReader reader) => ReadUpToLevels(reader) with
    {
        IsBorrow = reader.ReadBoolean(),
        Correction = reader.ReadBoolean() ? Correction.Read(reader) : null,
    };

    /// <summary>Reads the fields that are the same in every format of the journal.</summary>
    public static UsageRecord ReadUpToLevels(BinaryReader reader) =>
        new(
            Action: (UsageAction)reader.ReadByte(),
            Vendor: reader.ReadString(),
            Feature: reader.ReadString(),
            UniqueId: reader.ReadString(),
            Count: reader.Read7BitEncodedInt64(),
            AboveSoftLimit: reader.ReadBoolean())
        {
            User = reader.ReadString(),
            Host = reader.ReadString(),
            Address = reader.ReadString(),
            Project = reader.ReadString(),
            Level = reader.Read7BitEncodedInt64(),
            LevelAbove = reader.Read7BitEncodedInt64(),
        };
}
