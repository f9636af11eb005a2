namespace Seatwarden.Licensing.Time;

/// <summary>A monotonic time that can be stored or sent. It means something only until that machine restarts.</summary>
/// <param name="Boot">Identifies the boot during which the time was read.</param>
/// <param name="Time">See <see cref="MonotonicTime.Monotonic"/>.</param>
internal sealed record MonotonicStamp(string Boot, TimeSpan Time)
{
    public static MonotonicStamp Read(BinaryReader reader) => new(reader.ReadString(), new(reader.Read7BitEncodedInt64()));

    public bool IsFrom(string boot) => Boot.Length > 0 && Boot == boot;

    public void Write(BinaryWriter writer)
    {
        writer.Write(Boot);
        writer.Write7BitEncodedInt64(Time.Ticks);
    }
}
