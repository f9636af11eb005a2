using System.Buffers.Binary;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Text;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Protocol.Discovery;

/// <summary>Discovery's two datagrams. An answer is smaller than its question, so a server amplifies nothing.</summary>
internal static class DiscoveryDatagram
{
    public const int Port = 6200;
    public const int QuestionLength = 64;
    public const int AnswerLength = 14;

    private static ReadOnlySpan<byte> QuestionMark => "SW?1"u8;

    private static ReadOnlySpan<byte> AnswerMark => "SW!1"u8;

    public static byte[] Question(long nonce, string vendor)
    {
        var datagram = Start(QuestionMark, nonce, QuestionLength);
        Encoding.ASCII.GetBytes(vendor, datagram.AsSpan(12));
        return datagram;
    }

    public static byte[] Answer(long nonce, int port)
    {
        var datagram = Start(AnswerMark, nonce, AnswerLength);
        BinaryPrimitives.WriteUInt16BigEndian(datagram.AsSpan(12), (ushort)port);
        return datagram;
    }

    public static (long Nonce, string Vendor)? ReadQuestion(ReadOnlySpan<byte> datagram) => datagram.Length >= QuestionLength && datagram.StartsWith(QuestionMark)
        ? (BinaryPrimitives.ReadInt64BigEndian(datagram[4..]), Encoding.ASCII.GetString(datagram[12..QuestionLength].TrimEnd((byte)0)))
        : null;

    public static int? ReadAnswer(ReadOnlySpan<byte> datagram, long nonce) =>
        datagram.Length >= AnswerLength && datagram.StartsWith(AnswerMark) && BinaryPrimitives.ReadInt64BigEndian(datagram[4..]) == nonce
            ? BinaryPrimitives.ReadUInt16BigEndian(datagram[12..])
            : null;

    /// <summary>This machine's IPv4 networks, loopback included.</summary>
    public static IEnumerable<(IPNetwork Network, IPAddress Broadcast)> LocalNetworks() =>
        from card in SystemFacts.Interfaces()
        where card.OperationalStatus != OperationalStatus.Down
        from unicast in card.GetIPProperties().UnicastAddresses
        where unicast.Address.AddressFamily == AddressFamily.InterNetwork
        let bytes = unicast.Address.GetAddressBytes().Zip(unicast.IPv4Mask.GetAddressBytes())
        select (new IPNetwork(new IPAddress(bytes.Select(b => (byte)(b.First & b.Second)).ToArray()), unicast.PrefixLength), new IPAddress(bytes.Select(b => (byte)(b.First | ~b.Second)).ToArray()));

    private static byte[] Start(ReadOnlySpan<byte> mark, long nonce, int length)
    {
        var datagram = new byte[length];
        mark.CopyTo(datagram);
        BinaryPrimitives.WriteInt64BigEndian(datagram.AsSpan(4), nonce);
        return datagram;
    }
}
