using System.Security.Authentication;
using Org.BouncyCastle.Tls;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tunnelling;

namespace Seatwarden.Protocol.Tls;

/// <summary>One connection's TLS, without a socket: bytes go in and come out. Only one thread at a time may use it.</summary>
internal sealed class TlsEngine
{
    private const int LargestPayload = 16 * 1024;
    private readonly TlsProtocol _protocol;
    private readonly WebTunnel? _tunnel;
    private int? _frameLength;

    private TlsEngine(TlsProtocol protocol, WebTunnel? tunnel = null) => (_protocol, _tunnel) = (protocol, tunnel);

    /// <summary>Whether the handshake has ever been completed.</summary>
    public bool IsEstablished { get; private set; }

    /// <summary>Whether the other end has said that nothing more will come.</summary>
    public bool IsClosed => _protocol.IsClosed || _tunnel?.IsClosed == true;

    public int Readable => _protocol.GetAvailableInputBytes();

    public bool IsAmidFrame => _frameLength is not null;

    public int Unsent => FilledTunnel()?.Unsent ?? _protocol.GetAvailableOutputBytes();

    /// <param name="handshake">The client's side.</param>
    /// <param name="url">Set if the connection leads to a web server, through whose WebSocket the TLS then goes.</param>
    public static TlsEngine Connect(ClientHandshake handshake, Uri? url = null)
    {
        var protocol = new TlsClientProtocol();
        protocol.Connect(handshake);
        return new(protocol, url is null ? null : new(url));
    }

    public static TlsEngine Accept(ServerHandshake handshake)
    {
        var protocol = new TlsServerProtocol();
        protocol.Accept(handshake);
        return new(protocol);
    }

    /// <summary>Takes bytes from the network.</summary>
    /// <exception cref="AuthenticationException">The handshake failed.</exception>
    /// <exception cref="IOException">The connection broke after the handshake.</exception>
    public void Receive(byte[] bytes, int count)
    {
        if (_tunnel is null)
        {
            Decrypt(bytes, count);
        }
        else
        {
            _tunnel.Receive(bytes, count, payload => Decrypt(payload, payload.Length));
        }
    }

    /// <summary>Reads the bytes that have been decrypted so far, which may be none.</summary>
    public int Read(Span<byte> buffer)
    {
        var count = Math.Min(buffer.Length, Readable);
#if NET
        return count == 0 ? 0 : _protocol.ReadApplicationData(buffer[..count]);
#else
        var bytes = new byte[count];
        _protocol.ReadInput(bytes, 0, count);
        bytes.CopyTo(buffer);
        return count;
#endif
    }

    /// <summary>
    /// Takes the next frame's body, or null until all of it has arrived. Nothing is allocated before then, so a false length
    /// cannot use up memory.
    /// </summary>
    /// <exception cref="InvalidDataException">The length is beyond the limit.</exception>
    public byte[]? TakeFrame(int limit)
    {
        if (_frameLength is null && Readable >= Frames.HeaderLength)
        {
            Span<byte> header = stackalloc byte[Frames.HeaderLength];
            Read(header);
            _frameLength = Frames.LengthIn(header, limit);
        }

        if (_frameLength is not { } length || Readable < length)
        {
            return null;
        }

        var body = new byte[length];
        Read(body);
        _frameLength = null;
        return body;
    }

    /// <exception cref="IOException">The connection is closed.</exception>
    public void Write(ReadOnlySpan<byte> bytes) =>
#if NET
        _protocol.WriteApplicationData(bytes);
#else
        _protocol.WriteApplicationData(bytes.ToArray(), 0, bytes.Length);
#endif

    /// <summary>Takes encrypted bytes that are to be sent to the network.</summary>
    public int TakeUnsent(byte[] buffer) => FilledTunnel()?.TakeUnsent(buffer) ?? _protocol.ReadOutput(buffer, 0, buffer.Length);

    private void Decrypt(byte[] bytes, int count)
    {
        try
        {
            _protocol.OfferInput(bytes, 0, count);
        }
        catch (Exception e) when (!IsEstablished && e is not OutOfMemoryException)
        {
            throw new AuthenticationException(e.Message, e);
        }

        // A close during the handshake throws. So if the connection closed without an exception, the handshake was complete.
        IsEstablished |= _protocol.IsConnected || _protocol.IsClosed;
    }

    private WebTunnel? FilledTunnel()
    {
        while (_tunnel is { IsOpen: true, IsClosed: false } && _protocol.GetAvailableOutputBytes() is > 0 and var count)
        {
            var payload = new byte[Math.Min(count, LargestPayload)];
            _protocol.ReadOutput(payload, 0, payload.Length);
            _tunnel.Send(payload);
        }

        return _tunnel;
    }
}
