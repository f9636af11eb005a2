using System.Buffers.Binary;
using System.Text;

namespace Seatwarden.Protocol.Discovery;

/// <summary>
/// The question and answer of server discovery. The answer is the smaller, so that a server cannot be used to amplify a flood.
/// </summary>
internal static class DiscoveryDatagram
{
    public const int Port = 6200;
    public const int QuestionLength = 64;
    public const int AnswerLength = 14;
    private const int NonceOffset = 4;
    private const int BodyOffset = 12;

    private static ReadOnlySpan<byte> QuestionMagic => "SW?1"u8;

    private static ReadOnlySpan<byte> AnswerMagic => "SW!1"u8;

    public static byte[] Question(long nonce, string vendor)
    {
        var datagram = Start(QuestionMagic, nonce, QuestionLength);
        Encoding.ASCII.GetBytes(vendor, datagram.AsSpan(BodyOffset));
        return datagram;
    }

    public static byte[] Answer(long nonce, int port)
    {
        var datagram = Start(AnswerMagic, nonce, AnswerLength);
        BinaryPrimitives.WriteUInt16BigEndian(datagram.AsSpan(BodyOffset), (ushort)port);
        return datagram;
    }

    public static (long Nonce, string Vendor)? ReadQuestion(ReadOnlySpan<byte> datagram)
    {
        if (datagram.Length < QuestionLength || !datagram.StartsWith(QuestionMagic))
        {
            return null;
        }

        var vendor = Encoding.ASCII.GetString(datagram[BodyOffset..QuestionLength]).TrimEnd('\0');
        return (NonceIn(datagram), vendor);
    }

    /// <returns>The server's TCP port, or null if this does not answer the question with that nonce.</returns>
    public static int? ReadAnswer(ReadOnlySpan<byte> datagram, long nonce)
    {
        if (datagram.Length < AnswerLength || !datagram.StartsWith(AnswerMagic) || NonceIn(datagram) != nonce)
        {
            return null;
        }

        return BinaryPrimitives.ReadUInt16BigEndian(datagram[BodyOffset..]);
    }

    private static long NonceIn(ReadOnlySpan<byte> datagram) => BinaryPrimitives.ReadInt64BigEndian(datagram[NonceOffset..]);

    private static byte[] Start(ReadOnlySpan<byte> magic, long nonce, int length)
    {
        var datagram = new byte[length];
        magic.CopyTo(datagram);
        BinaryPrimitives.WriteInt64BigEndian(datagram.AsSpan(NonceOffset), nonce);
        return datagram;
    }
}
