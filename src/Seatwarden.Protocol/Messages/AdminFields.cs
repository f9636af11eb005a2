using Seatwarden.Licensing.Binary;
using static Seatwarden.Protocol.Messages.Message;
using static Seatwarden.Protocol.Messages.MessageFields;

namespace Seatwarden.Protocol.Messages;

/// <summary>The order of the fields in an administrator's messages. Add at the end, and change nothing.</summary>
internal static class AdminFields
{
    public static void WriteChallenge(BinaryWriter writer, Challenge challenge)
    {
        writer.WriteBlob(challenge.Salt);
        writer.WriteBlob(challenge.Nonce);
    }

    public static Challenge ReadChallenge(BinaryReader reader) => new(Salt: reader.ReadBlob(), Nonce: reader.ReadBlob());

    public static void WriteAdminister(BinaryWriter writer, Administer administer)
    {
        WriteCommand(writer, administer.Command);
        writer.WriteBlob(administer.Proof);
    }

    public static Administer ReadAdminister(BinaryReader reader) => new(ReadCommand(reader), Proof: reader.ReadBlob());

    public static void WriteCommand(BinaryWriter writer, AdminCommand command)
    {
        writer.Write((byte)command.Action);
        writer.Write(command.User);
        writer.Write(command.Host);
    }

    public static void WriteWhy(BinaryWriter writer, Why why)
    {
        WriteQuestion(writer, why.Question);
        writer.WriteBlob(why.Proof);
    }

    public static Why ReadWhy(BinaryReader reader) => new(ReadQuestion(reader), Proof: reader.ReadBlob());

    public static void WriteQuestion(BinaryWriter writer, WhyQuestion question)
    {
        writer.Write(question.Vendor);
        writer.Write(question.Feature);
        writer.Write(question.User);
        writer.Write(question.Host);
        writer.Write(question.Address);
        writer.Write7BitEncodedInt(question.Count);
    }

    public static void WriteVerdict(BinaryWriter writer, Verdict verdict)
    {
        writer.Write(verdict.IsGranted);
        writer.Write(verdict.Explanation);
    }

    public static Verdict ReadVerdict(BinaryReader reader) => new(reader.ReadBoolean(), reader.ReadString());

    private static AdminCommand ReadCommand(BinaryReader reader) =>
        new((AdminAction)reader.ReadByte(), User: ReadName(reader), Host: ReadName(reader));

    private static WhyQuestion ReadQuestion(BinaryReader reader) => new(
        Vendor: ReadName(reader),
        Feature: ReadName(reader),
        User: ReadName(reader),
        Host: ReadName(reader),
        Address: ReadName(reader),
        Count: reader.Read7BitEncodedInt());
}
