using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Usage.Records;

/// <summary>Who holds seats, spelled as in a usage row. All three fields are empty at the level STANDARD.</summary>
internal readonly record struct Holder(string User, string Host, string Project)
{
    public static Holder Nameless => new("", "", "");

    public Holder AsInRows() => new(UserText.OneLine(User), UserText.AsWord(Host), Project);
}

/// <summary>What one holder has checked out of a feature, and how much of that was granted above the soft limit.</summary>
internal sealed record HeldSeats(Holder Holder, long Count, long Above);

/// <summary>What is out of one feature.</summary>
/// <param name="Feature">The feature's name.</param>
/// <param name="Level">The seats in use, as a USAGE row would give them.</param>
/// <param name="LevelAbove">How many of those are above the soft limit.</param>
/// <param name="Held">The checkouts, by holder.</param>
internal sealed record FeatureBalance(string Feature, long Level, long LevelAbove, HeldSeats[] Held);

/// <summary>All that is out at one moment, so that a bill needs no row from before it.</summary>
internal sealed record Balance(DateTimeOffset Time, bool IsNamed, FeatureBalance[] Features)
{
    public static Balance Read(BinaryReader reader) => new(reader.ReadTime(), reader.ReadBoolean(), reader.ReadList(ReadFeature));

    /// <summary>This balance as a file stores it, with the holders' names only if the file is detailed.</summary>
    public Balance ForFile(bool detailed) =>
        new(Time, detailed, [.. Features.Select(feature => feature with { Held = ForFile(feature.Held, detailed) })]);

    public void Write(BinaryWriter writer)
    {
        writer.Write(Time);
        writer.Write(IsNamed);
        writer.WriteList(Features, WriteFeature);
    }

    private static HeldSeats[] ForFile(HeldSeats[] held, bool detailed) =>
    [
        .. held
            .GroupBy(seats => detailed ? seats.Holder.AsInRows() : Holder.Nameless)
            .Select(same => new HeldSeats(same.Key, same.Sum(seats => seats.Count), same.Sum(seats => seats.Above))),
    ];

    private static FeatureBalance ReadFeature(BinaryReader reader) => new(
        Feature: reader.ReadString(),
        Level: reader.Read7BitEncodedInt64(),
        LevelAbove: reader.Read7BitEncodedInt64(),
        Held: reader.ReadList(ReadHeld));

    private static void WriteFeature(BinaryWriter writer, FeatureBalance feature)
    {
        writer.Write(feature.Feature);
        writer.Write7BitEncodedInt64(feature.Level);
        writer.Write7BitEncodedInt64(feature.LevelAbove);
        writer.WriteList(feature.Held, WriteHeld);
    }

    private static HeldSeats ReadHeld(BinaryReader reader) => new(
        new Holder(User: reader.ReadString(), Host: reader.ReadString(), Project: reader.ReadString()),
        Count: reader.Read7BitEncodedInt64(),
        Above: reader.Read7BitEncodedInt64());

    private static void WriteHeld(BinaryWriter writer, HeldSeats seats)
    {
        writer.Write(seats.Holder.User);
        writer.Write(seats.Holder.Host);
        writer.Write(seats.Holder.Project);
        writer.Write7BitEncodedInt64(seats.Count);
        writer.Write7BitEncodedInt64(seats.Above);
    }
}
