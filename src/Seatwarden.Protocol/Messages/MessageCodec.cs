using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Terms;
using Seatwarden.Protocol.Framing;
using static Seatwarden.Protocol.Messages.Message;

namespace Seatwarden.Protocol.Messages;

/// <summary>
/// Messages as bytes. Type numbers and fields are released: add a type, or a field at the end, and change none.
/// Readers ignore bytes after the fields that they know.
/// </summary>
internal static class MessageCodec
{
    private const int MaxNameLength = 256;

    private static readonly Dictionary<Type, (byte Tag, Action<BinaryWriter, Message> Write)> Writers = [];
    private static readonly Dictionary<byte, Func<BinaryReader, Message>> Readers = [];

    static MessageCodec()
    {
        Add<Hello>(1, WriteHello, r => new(r.ReadGuid(), r.Read7BitEncodedInt64(), ReadName(r), ReadName(r), ReadName(r), r.ReadBlob(), r.ReadList(ReadHolding)));
        Add<Welcome>(2, (w, m) => { w.Write7BitEncodedInt(m.TimeoutSeconds); w.WriteList(m.Held, WriteHolding); w.WriteStrings(m.Group); }, r => new(r.Read7BitEncodedInt(), r.ReadList(ReadHolding), r.ReadStrings()));
        Add<Ping>(3, (_, _) => { }, _ => new());
        Add<Pong>(4, (w, m) => w.Write7BitEncodedInt(m.TimeoutSeconds), r => new(r.Read7BitEncodedInt()));
        Add<Describe>(5, (w, m) => w.Write(m.Feature), r => new(ReadName(r)));
        Add<Described>(6, (w, m) => w.WriteStrings(m.Licenses), r => new(r.ReadStrings()));
        Add<Checkout>(7, (w, m) => { WriteWanted(w, m.Wanted); w.Write((byte)m.Mode); }, r => new(ReadWanted(r), (CheckoutMode)r.ReadByte()));
        Add<Granted>(8, (w, m) => { w.WriteStrings(m.Licenses); w.Write(m.AboveSoftLimit); w.WriteBlob(m.GraceTicket); }, r => new(r.ReadStrings(), r.ReadBoolean(), r.ReadBlob()));
        Add<Queued>(9, (w, m) => w.Write7BitEncodedInt(m.Position), r => new(r.Read7BitEncodedInt()));
        Add<Checkin>(10, (w, m) => WriteHolding(w, new(m.Seat, m.Remaining)), r => new(r.Read7BitEncodedInt64(), r.Read7BitEncodedInt()));
        Add<Borrow>(11, (w, m) => { w.Write(m.Id); WriteWanted(w, m.Wanted); w.Write7BitEncodedInt(m.Hours); }, r => new(r.ReadGuid(), ReadWanted(r), r.Read7BitEncodedInt()));
        Add<Lent>(12, (w, m) => w.WriteBlob(m.Ticket), r => new(r.ReadBlob()));
        Add<Return>(13, (w, m) => w.Write(m.Id), r => new(r.ReadGuid()));
        Add<Goodbye>(14, (_, _) => { }, _ => new());
        Add<Done>(15, (w, m) => w.Write(m.Note), r => new(r.ReadString()));
        Add<Refused>(16, (w, m) => { w.Write7BitEncodedInt((int)m.Error.Code); w.Write(m.Error.Message); }, r => new(new LicenseError((ReturnCode)r.Read7BitEncodedInt(), r.ReadString())));
        Add<NotServing>(17, (w, m) => { w.Write(m.Reason); w.WriteStrings(m.Group); }, r => new(r.ReadString(), r.ReadStrings()));
        Add<GetStatus>(18, (_, _) => { }, _ => new());
        Add<StatusPart>(19, (w, m) => w.WriteBlob(m.Json), r => new(r.ReadBlob()));
        Add<GetChallenge>(20, (_, _) => { }, _ => new());
        Add<Challenge>(21, (w, m) => { w.WriteBlob(m.Salt); w.WriteBlob(m.Nonce); }, r => new(r.ReadBlob(), r.ReadBlob()));
        Add<Administer>(22, (w, m) => { WriteCommand(w, m.Command); w.WriteBlob(m.Proof); }, r => new(new AdminCommand((AdminAction)r.ReadByte(), ReadName(r), ReadName(r)), r.ReadBlob()));
    }

    public static byte[] Encode(Message message)
    {
        var (tag, write) = Writers[message.GetType()];
        return Frames.Encode(writer =>
        {
            writer.Write(tag);
            writer.Write7BitEncodedInt64(message.Number);
            write(writer, message);
        });
    }

    /// <exception cref="InvalidDataException">The bytes are no message.</exception>
    public static Message Decode(ArraySegment<byte> body) => BinaryFields.Decode(body, static reader =>
    {
        var (tag, number) = (reader.ReadByte(), reader.Read7BitEncodedInt64());
        return (Readers.TryGetValue(tag, out var read) ? read(reader) : new Unknown(tag)) with { Number = number };
    });

    public static void WriteCommand(BinaryWriter writer, AdminCommand command)
    {
        writer.Write((byte)command.Action);
        writer.Write(command.User);
        writer.Write(command.Host);
    }

    /// <summary>Cuts a name to what the wire takes.</summary>
    public static string Fit(string name) => name.Length > MaxNameLength ? name[..MaxNameLength] : name;

    private static void Add<T>(byte tag, Action<BinaryWriter, T> write, Func<BinaryReader, T> read)
        where T : Message
    {
        Writers.Add(typeof(T), (tag, (writer, message) => write(writer, (T)message)));
        Readers.Add(tag, read);
    }

    private static string ReadName(BinaryReader reader) =>
        reader.ReadString() is { Length: <= MaxNameLength } name ? name : throw new InvalidDataException($"A name is longer than the limit of {MaxNameLength} characters.");

    private static void WriteHello(BinaryWriter writer, Hello hello)
    {
        writer.Write(hello.Session);
        writer.Write7BitEncodedInt64(hello.Attempt);
        writer.Write(hello.User);
        writer.Write(hello.Host);
        writer.Write(hello.Project);
        writer.WriteBlob(hello.Binding);
        writer.WriteList(hello.Keep, WriteHolding);
    }

    private static void WriteHolding(BinaryWriter writer, Holding holding)
    {
        writer.Write7BitEncodedInt64(holding.Seat);
        writer.Write7BitEncodedInt(holding.Count);
    }

    private static Holding ReadHolding(BinaryReader reader) => new(reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt());

    private static void WriteWanted(BinaryWriter writer, WantedSeats wanted)
    {
        writer.Write(wanted.Feature);
        writer.Write(wanted.Version);
        writer.Write7BitEncodedInt(wanted.Count);
        writer.Write(wanted.ShareCustom);
        writer.WriteStrings(wanted.Excluded);
    }

    private static WantedSeats ReadWanted(BinaryReader reader) => new(ReadName(reader), reader.ReadVersion(), reader.Read7BitEncodedInt(), ReadName(reader), reader.ReadStrings());

    /// <summary>A message of a newer release.</summary>
    public sealed record Unknown(byte Tag) : Message;
}
