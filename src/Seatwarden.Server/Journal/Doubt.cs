using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

internal enum DoubtKind : byte
{
    /// <summary>The state has come from a backup or another kind of server, and nothing has been decided on it.</summary>
    Restored,

    /// <summary>Nothing shows yet that commits were lost.</summary>
    Unproven,
    Proven,
}

/// <summary>That the state may lack commits. It is journalled while newcomers wait, so it outlasts a tenure.</summary>
/// <param name="Kind">How much is known.</param>
/// <param name="LastKnown">The last commit before those that may be lost.</param>
/// <param name="LastKnownTime">When that was.</param>
internal sealed record Doubt(DoubtKind Kind, CommitId LastKnown, DateTimeOffset LastKnownTime)
{
    public static Doubt Read(BinaryReader reader) => new((DoubtKind)reader.ReadByte(), CommitId.Read(reader), reader.ReadTime());

    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)Kind);
        LastKnown.Write(writer);
        writer.Write(LastKnownTime);
    }
}
