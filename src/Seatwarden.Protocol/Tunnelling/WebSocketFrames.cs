using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Tls;

namespace Seatwarden.Protocol.Tunnelling;

/// <summary>The client's side of a WebSocket's framing (RFC 6455), for a stream of bytes in which frames mean nothing.</summary>
internal sealed class WebSocketFrames(Action<byte[]> write)
{
    /// <summary>The subprotocol by which a server tells a client of ours from a visitor of its pages.</summary>
    public const string Subprotocol = "seatwarden";

    private const int Final = 0x80, Masked = 0x80, Binary = 2, Close = 8, Ping = 9, Pong = 10;
    private const int TwoByteLength = 126, EightByteLength = 127;
    private long _payloadLeft;

    public bool IsClosed { get; private set; }

    /// <summary>The answer to Sec-WebSocket-Key. It is no security, so SHA-1 will do.</summary>
    public static string AcceptOf(string key)
    {
        var (sha1, text) = (new Sha1Digest(), Encoding.ASCII.GetBytes(key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"));
        var hash = new byte[sha1.GetDigestSize()];
        sha1.BlockUpdate(text, 0, text.Length);
        sha1.DoFinal(hash, 0);
        return Convert.ToBase64String(hash);
    }

    /// <param name="payload">At most 65,535 bytes.</param>
    public void Send(byte[] payload) => Send(Binary, payload);

    /// <summary>Takes what it can from the bytes that have come, and passes on the payload.</summary>
    /// <exception cref="InvalidDataException">The bytes are no frames of a server.</exception>
    public void Receive(ByteQueue received, Action<byte[]> deliver)
    {
        while (!IsClosed && received.Available > 0 && (_payloadLeft > 0 || TryTakeHeader(received)))
        {
            var count = (int)Math.Min(_payloadLeft, received.Available);
            _payloadLeft -= count;
            deliver(received.RemoveData(count, skip: 0));
        }
    }

    private bool TryTakeHeader(ByteQueue received)
    {
        var header = new byte[10];
        received.Read(header, 0, Math.Min(header.Length, received.Available), skip: 0);
        var (opcode, marker) = (header[0] & 0x0F, header[1]);
        var size = marker == EightByteLength ? 10 : marker == TwoByteLength ? 4 : 2;
        var length = size == 2 ? marker : header.Take(size).Skip(2).Aggregate(0L, (sum, next) => (sum << 8) | next);
        var isControl = opcode >= Close;
        if (marker >= Masked || length < 0 || (isControl && size > 2))
        {
            throw new InvalidDataException("It is no WebSocket frame of a server.");
        }

        if (received.Available < size + (isControl ? length : 0))
        {
            return false;
        }

        var control = received.RemoveData(isControl ? (int)length : 0, skip: size);
        _payloadLeft = isControl ? 0 : length;
        IsClosed = opcode == Close;
        if (opcode == Ping)
        {
            Send(Pong, control);
        }

        return true;
    }

    private void Send(int opcode, byte[] payload)
    {
        byte[] length = payload.Length < TwoByteLength
            ? [(byte)(Masked | payload.Length)]
            : [Masked | TwoByteLength, (byte)(payload.Length >> 8), (byte)payload.Length];
        var mask = RandomNumberGenerator.GetBytes(4);
        for (var at = 0; at < payload.Length; at++)
        {
            payload[at] ^= mask[at % 4];
        }

        write([(byte)(Final | opcode), .. length, .. mask, .. payload]);
    }
}
