using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Connections;

/// <summary>A connection to the license port.</summary>
internal sealed class SocketConnection(
    Socket socket,
    IPAddress client,
    ServerHandshake handshake,
    ConnectionLimit limit,
    Outbox outbox,
    string boot,
    TimeProvider time) : TlsConnection(engine => Open(socket, engine), client, handshake, limit, outbox, time)
{
    private readonly IPEndPoint _near = socket.LocalEndPoint as IPEndPoint ?? new(IPAddress.None, 0);
    private readonly IPEndPoint _far = socket.RemoteEndPoint as IPEndPoint ?? new(IPAddress.None, 0);
    private readonly Socket _socket = socket;

    public override string Route => Protocol.Transport.Route.Describe(_far, _near, boot);

    public override void NoteGreeted()
    {
        base.NoteGreeted();
        PollingThread.ContinueOn(_socket);
    }

    protected override async Task AwaitFirstBytesAsync()
    {
        var first = new byte[ProxyHeader.StartLength];
        await _socket.ReceiveAsync(first, SocketFlags.Peek);
        HasStrayProxyHeader = ProxyHeader.IsStartOfOne(first);
    }

    // Linux reports a reset only once. If a write has consumed that report, a read sees an orderly close. But further writes
    // still fail, so an empty write tells the two apart.
    protected override bool WasReset()
    {
        _socket.Send(ReadOnlySpan<byte>.Empty, SocketFlags.None, out var error);
        return error != SocketError.Success;
    }

    protected override void Disconnect()
    {
        try
        {
            _socket.Shutdown(SocketShutdown.Both);
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException)
        {
            // The socket is already closed.
        }

        _socket.Dispose();
    }

    private static TlsStream Open(Socket socket, TlsEngine engine)
    {
        socket.NoDelay = true;
        return new(socket, engine);
    }
}
