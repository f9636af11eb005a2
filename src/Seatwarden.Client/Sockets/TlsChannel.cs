using System.Net.Sockets;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Sockets;

/// <summary>Receives the events of a <see cref="TlsChannel"/>.</summary>
internal interface ITlsListener
{
    void OnOpened();

    void OnMessage(Message message);

    void OnEnded(ConnectionException cause);
}

/// <summary>Messages over TLS on a connected socket. It never blocks, and all of it runs on the session thread.</summary>
internal sealed class TlsChannel : IPolled
{
    private static readonly ConnectionException Broken =
        new(new(ReturnCode.NetworkError, "The connection broke before the server's answer came."));

    private readonly Socket _socket;
    private readonly ITlsListener _listener;
    private readonly HostedPass? _pass;
    private readonly ClientHandshake _handshake;
    private readonly TlsEngine _tls;
    private readonly byte[] _received = new byte[4096];
    private readonly byte[] _sending = new byte[1024];
    private int _sendFrom;
    private int _sendTo;
    private bool _hasEnded;

    public TlsChannel(Socket socket, ServerAddress server, VendorKey vendor, ITlsListener listener)
    {
        _pass = server.Pass;
        _socket = socket;
        _listener = listener;
        _handshake = ClientHandshake.For(vendor);
        _tls = TlsEngine.Connect(_handshake, server.Url);
        SendWhatFits();
    }

    public string? Site => _handshake.ServerCertificate is { } shown ? ServerCredential.SiteOf(shown.RawData) : null;

    public bool WantsToRead => !_hasEnded;

    public bool WantsToWrite => !_hasEnded && _sendFrom < _sendTo;

    public void Send(Message message) => UnlessEnded(() => _tls.Write(MessageCodec.Encode(message)));

    public void OnReady() => UnlessEnded(Receive);

    private void UnlessEnded(Action step)
    {
        if (_hasEnded)
        {
            return;
        }

        try
        {
            step();
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException or ConnectionException)
        {
            _hasEnded = true;
            // Only a failure during the handshake says something about the server. Any later one is just a broken connection.
            _listener.OnEnded(_tls.IsEstablished ? Broken : ConnectionException.From(e, _handshake));
        }

        SendWhatFits();
    }

    private void Receive()
    {
        var count = _socket.Receive(_received, 0, _received.Length, SocketFlags.None, out var error);
        if (error == SocketError.WouldBlock)
        {
            return;
        }

        var wasEstablished = _tls.IsEstablished;
        _tls.Receive(_received, error == SocketError.Success && count > 0 ? count : throw new EndOfStreamException());
        if (_tls.IsEstablished && !wasEstablished)
        {
            if (_pass is not null)
            {
                _tls.Write(MessageCodec.Encode(_pass.On(_handshake.ChannelBinding)));
            }

            _listener.OnOpened();
        }

        while (_tls.TakeFrame(Frames.MaxToClient) is { } body)
        {
            _listener.OnMessage(MessageCodec.Decode(body));
        }

        if (_tls.IsClosed)
        {
            throw new EndOfStreamException();
        }
    }

    private void SendWhatFits()
    {
        while (_sendFrom < _sendTo || _tls.Unsent > 0)
        {
            if (_sendFrom == _sendTo)
            {
                _sendFrom = 0;
                _sendTo = _tls.TakeUnsent(_sending);
            }

            var count = _socket.Send(_sending, _sendFrom, _sendTo - _sendFrom, SocketFlags.None, out var error);
            if (error == SocketError.WouldBlock)
            {
                return;
            }

            // After any other error the next read finds that the connection has ended.
            _sendFrom = error == SocketError.Success ? _sendFrom + count : _sendTo;
        }
    }
}
