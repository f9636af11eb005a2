namespace Seatwarden.Licensing.Binary;

/// <summary>
/// Reads and writes the field types that BinaryReader and BinaryWriter lack. A length is checked against the bytes that remain,
/// so damaged input cannot cause a huge allocation.
/// </summary>
internal static class BinaryFields
{
    private const int LargestSpare = 64 * 1024;

    [ThreadStatic]
    private static BinaryWriter? _spare;

    public static byte[] Encode(Action<BinaryWriter> write)
    {
        // The thread's spare writer is removed while in use, since the callback may call Encode again.
        var writer = _spare ?? new BinaryWriter(new MemoryStream());
        _spare = null;
        var stream = (MemoryStream)writer.BaseStream;
        stream.SetLength(0);
        write(writer);
        _spare = stream.Capacity <= LargestSpare ? writer : null;
        return stream.ToArray();
    }

    /// <exception cref="InvalidDataException">The bytes are not what <paramref name="read"/> expects.</exception>
    public static T Decode<T>(byte[] bytes, Func<BinaryReader, T> read) => Decode(new ArraySegment<byte>(bytes), read);

    /// <inheritdoc cref="Decode{T}(byte[], Func{BinaryReader, T})"/>
    public static T Decode<T>(ArraySegment<byte> bytes, Func<BinaryReader, T> read)
    {
        try
        {
            var stream = new MemoryStream(bytes.Array ?? [], bytes.Offset, bytes.Count, writable: false);
            using var reader = new BinaryReader(stream);
            return read(reader);
        }
        catch (Exception e) when (e is IOException or FormatException or ArgumentException)
        {
            throw new InvalidDataException("The data is cut short or malformed.", e);
        }
    }

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyCollection<T> items, Action<BinaryWriter, T> write)
    {
        writer.Write7BitEncodedInt(items.Count);
        foreach (var item in items)
        {
            write(writer, item);
        }
    }

    public static T[] ReadList<T>(this BinaryReader reader, Func<BinaryReader, T> read)
    {
        var count = reader.ReadLength();
        var items = count == 0 ? [] : new T[count];
        for (var i = 0; i < count; i++)
        {
            items[i] = read(reader);
        }

        return items;
    }

    public static void WriteStrings(this BinaryWriter writer, IReadOnlyCollection<string> items) =>
        writer.WriteList(items, (w, item) => w.Write(item));

    public static string[] ReadStrings(this BinaryReader reader) => reader.ReadList(r => r.ReadString());

    public static void WriteBlob(this BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write7BitEncodedInt(bytes.Length);
        writer.Write(bytes);
    }

    public static byte[] ReadBlob(this BinaryReader reader) => reader.ReadBytes(reader.ReadLength());

    public static void Write(this BinaryWriter writer, Guid id) => writer.Write(id.ToByteArray());

    public static void WriteOptional(this BinaryWriter writer, Guid? id)
    {
        writer.Write(id is not null);
        if (id is { } given)
        {
            writer.Write(given);
        }
    }

    public static Guid? ReadOptionalGuid(this BinaryReader reader) => reader.ReadBoolean() ? reader.ReadGuid() : null;

    public static Guid ReadGuid(this BinaryReader reader)
    {
        var bytes = reader.ReadBytes(16);
        return bytes.Length == 16 ? new Guid(bytes) : throw new EndOfStreamException();
    }

    public static void Write(this BinaryWriter writer, DateTimeOffset time) =>
        writer.Write7BitEncodedInt64(time.ToUnixTimeMilliseconds());

    public static DateTimeOffset ReadTime(this BinaryReader reader) =>
        DateTimeOffset.FromUnixTimeMilliseconds(reader.Read7BitEncodedInt64());

    /// <summary>Whether any bytes remain. Readers use this for fields that a later release has appended to a format.</summary>
    public static bool HasMore(this BinaryReader reader) => reader.BaseStream.Position < reader.BaseStream.Length;

    private static int ReadLength(this BinaryReader reader)
    {
        var length = reader.Read7BitEncodedInt();
        var left = reader.BaseStream.Length - reader.BaseStream.Position;
        if (length < 0 || length > left)
        {
            throw new EndOfStreamException();
        }

        return length;
    }
}
