using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Framing;
using static Seatwarden.Protocol.Messages.AdminFields;
using static Seatwarden.Protocol.Messages.Message;
using static Seatwarden.Protocol.Messages.MessageFields;

namespace Seatwarden.Protocol.Messages;

/// <summary>
/// Encodes and decodes messages. Shipped applications depend on the type numbers and fields: add a type, or a field at the end,
/// and change none. Readers ignore bytes after the fields that they know.
/// </summary>
internal static class MessageCodec
{
    private static readonly Dictionary<Type, (byte Tag, Action<BinaryWriter, Message> Write)> Writers = [];
    private static readonly Dictionary<byte, Func<BinaryReader, Message>> Readers = [];

    static MessageCodec()
    {
        AddGreeting<Hello>(1, WriteHello, ReadHello);
        AddGreeting<Welcome>(2, WriteWelcome, ReadWelcome);
        AddEmpty<Ping>(3);
        Add<Pong>(4, WritePong, ReadPong);
        Add<Describe>(5, StandingFields.WriteDescribe, StandingFields.ReadDescribe);
        Add<Described>(6, StandingFields.WriteDescribed, StandingFields.ReadDescribed);
        Add<Checkout>(7, WriteCheckout, ReadCheckout);
        Add<Granted>(8, WriteGranted, ReadGranted);
        Add<Queued>(9, (w, m) => w.Write7BitEncodedInt(m.Position), r => new(r.Read7BitEncodedInt()));
        Add<Checkin>(10, WriteCheckin, ReadCheckin);
        Add<Borrow>(11, WriteBorrow, ReadBorrow);
        Add<Lent>(12, (w, m) => w.WriteBlob(m.Ticket), r => new(r.ReadBlob()));
        Add<Return>(13, (w, m) => w.Write(m.Id), r => new(r.ReadGuid()));
        AddEmpty<Goodbye>(14);
        Add<Done>(15, (w, m) => w.Write(m.Note), r => new(r.ReadString()));
        Add<Refused>(16, WriteRefused, ReadRefused);
        Add<NotServing>(17, WriteNotServing, ReadNotServing);
        Add<GetStatus>(18, WriteGetStatus, ReadGetStatus);
        Add<StatusPart>(19, (w, m) => w.WriteBlob(m.Json.Span), r => new(r.ReadBlob()));
        AddEmpty<OutdatedLogin>(20);
        Add<EndSessions>(23, WriteEndSessions, r => new(r.ReadList(BinaryFields.ReadGuid)));
        Add<Expired>(24, (w, m) => w.Write(m.Reason), r => new(r.ReadString()));
        Add<ShowTicket>(25, WriteShowTicket, ReadShowTicket);
        Add<AdminRequest.Why>(27, WriteWhy, ReadWhy);
        Add<Verdict>(28, WriteVerdict, ReadVerdict);
        Add<AdminRequest.Unreserve>(30, (w, m) => w.Write(m.Id), r => new(r.ReadGuid()));
        Add<AdminRequest.Free>(31, WriteFree, ReadFree);
        Add<Idle>(32, WriteIdle, ReadIdle);
        Add<Recall>(33, (w, m) => w.Write7BitEncodedInt64(m.IdleSeconds), r => new(r.Read7BitEncodedInt64()));
        Add<GetReport>(34, WriteGetReport, ReadGetReport);
        Add<CheckoutIfUsable>(35, WriteCheckoutIfUsable, ReadCheckoutIfUsable);
        AddEmpty<AdminRequest.EndWait>(36);
        Add<Login>(37, WriteLogin, ReadLogin);
        Add<LoginChallenge>(38, (w, m) => WriteBlobs(w, m.Salt, m.PublicKey), r => new(r.ReadBlob(), r.ReadBlob()));
        Add<LoginProof>(39, (w, m) => WriteBlobs(w, m.PublicKey, m.Evidence), r => new(r.ReadBlob(), r.ReadBlob()));
        Add<LoggedIn>(40, (w, m) => w.WriteBlob(m.Evidence), r => new(r.ReadBlob()));
        Add<AdminCommand>(41, WriteCommand, ReadCommand);
        Add<ReportGrace>(42, WriteReportGrace, ReadReportGrace);
        Add<FindBorrow>(43, (w, m) => w.Write(m.Id), r => new(r.ReadGuid()));
        Add<CheckoutAll>(44, WriteCheckoutAll, ReadCheckoutAll);
        AddEmpty<GetRole>(45);
        Add<Role>(46, WriteRole, ReadRole);
        Add<AdminRequest.Prolong>(47, WriteProlong, ReadProlong);
        Add<AdminRequest.Reserve>(48, WriteReserve, ReadReserve);
        Add<Prolonged>(49, WriteProlonged, r => new(r.Read7BitEncodedInt(), r.ReadString()));
        Add<ShowToken>(50, (w, m) => w.Write(m.Token), r => new(ReadName(r)));
        Add<AdminRequest.AddAccount>(51, WriteAddAccount, ReadAddAccount);
        Add<AdminRequest.RemoveAccount>(52, (w, m) => w.Write(Fit(m.Name)), r => new(ReadName(r)));
        AddEmpty<AdminRequest.GetAccounts>(53);
        Add<AdminRequest.GetAudit>(54, WriteGetAudit, ReadGetAudit);
        Add<AdminRequest.GetCharges>(55, WriteGetCharges, ReadGetCharges);
        Add<ExtendBorrow>(56, WriteExtendBorrow, r => new(r.ReadBlob(), r.Read7BitEncodedInt()));
        Add<ShowPass>(57, WriteShowPass, r => new(r.ReadString(), r.ReadBlob()));
    }

    public static byte[] Encode(Message message) => Encode(message, message.Number);

    /// <summary>
    /// Encodes a message under the given number instead of its own, such as that of the request that it answers.
    /// </summary>
    public static byte[] Encode(Message message, long number)
    {
        var (tag, write) = Writers[message.GetType()];
        return Frames.Encode(writer =>
        {
            writer.Write(tag);
            writer.Write7BitEncodedInt64(number);
            write(writer, message);
        });
    }

    /// <summary>Encodes a message without the frame's header, as <see cref="Decode"/> takes it.</summary>
    public static byte[] BodyOf(Message message) => Encode(message).AsSpan(Frames.HeaderLength).ToArray();

    /// <exception cref="InvalidDataException">The bytes are not a valid message.</exception>
    public static Message Decode(byte[] body) => BinaryFields.Decode(body, static reader =>
    {
        var tag = reader.ReadByte();
        var number = reader.Read7BitEncodedInt64();
        var message = Readers.TryGetValue(tag, out var read) ? read(reader) : new Unknown(tag);
        return message with { Number = number };
    });

    private static void Add<T>(byte tag, Action<BinaryWriter, T> write, Func<BinaryReader, T> read)
        where T : Message => AddGreeting(tag, write, read);

    /// <summary>Registers a type whose reader may return a different one, namely <see cref="OutdatedGreeting"/>.</summary>
    private static void AddGreeting<T>(byte tag, Action<BinaryWriter, T> write, Func<BinaryReader, Message> read)
        where T : Message
    {
        Writers.Add(typeof(T), (tag, (writer, message) => write(writer, (T)message)));
        Readers.Add(tag, read);
    }

    private static void AddEmpty<T>(byte tag)
        where T : Message, new() => Add(tag, (_, _) => { }, _ => new T());
}
