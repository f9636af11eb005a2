using System.Net.Security;
using System.Net.Sockets;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sockets;

/// <summary>What happens on a <see cref="TlsLine"/>.</summary>
internal interface ITlsListener
{
    void OnOpened();

    void OnMessage(Message message);

    void OnEnded(ConnectionException cause);
}

/// <summary>Messages over TLS on a connected socket. Every await in it goes on within a call of the session thread's.</summary>
internal sealed class TlsLine : IDisposable
{
    private static readonly ConnectionException Broken =
        new(new(ReturnCode.NetworkError, "The connection broke before the server's answer came."));

    private readonly PolledStream _stream;
    private readonly SslStream _tls;
    private ITlsListener _listener;
    private bool _hasFailed;

    private TlsLine(Socket socket, ITlsListener listener)
    {
        _stream = new PolledStream(socket, OnEndedUnanswered);
        _tls = new SslStream(_stream);
        _listener = listener;
    }

    public IPolled Polled => _stream;

    /// <summary>Whether the handshake still waits for the server's first byte.</summary>
    public bool IsUnanswered => _stream.IsUnanswered && !_hasFailed;

    public static TlsLine Start(Socket socket, VendorKey vendor, ITlsListener listener)
    {
        var line = new TlsLine(socket, listener);
        _ = line.RunAsync(vendor);
        return line;
    }

    /// <summary>Only while <see cref="IsUnanswered"/>.</summary>
    public void MoveTo(Socket socket, ITlsListener listener)
    {
        _listener = listener;
        _stream.RepeatOn(socket);
    }

    public void Send(Message message)
    {
        try
        {
            _tls.Write(MessageCodec.Encode(message));
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
        {
            _listener.OnEnded(Broken);
        }
    }

    public void Dispose() => _tls.Dispose();

    private void OnEndedUnanswered() => _listener.OnEnded(ConnectionException.From(new EndOfStreamException()));

    private async Task RunAsync(VendorKey vendor)
    {
        try
        {
            await Tls.ShakeHandsAsync(_tls, vendor).ConfigureAwait(false);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _hasFailed = true;
            _listener.OnEnded(ConnectionException.From(e));
            return;
        }

        _listener.OnOpened();
        await ListenAsync().ConfigureAwait(false);
        _listener.OnEnded(Broken);
    }

    private async Task ListenAsync()
    {
        try
        {
            while (await Frames.ReadAsync(_tls, Frames.MaxToClient, CancellationToken.None).ConfigureAwait(false) is { } body)
            {
                _listener.OnMessage(MessageCodec.Decode(body));
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
        {
            // How it ended says nothing about the server.
        }
    }
}
