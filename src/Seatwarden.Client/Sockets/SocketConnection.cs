using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sockets;

/// <summary>A TLS connection to a server, on the session thread.</summary>
internal sealed class SocketConnection(SessionThread thread, ServerAddress server, AddressRace race, IConnectionListener listener)
    : IServerConnection
{
    private static readonly ConnectionException Broken =
        new(new(ReturnCode.NetworkError, "The connection broke before the server's answer came."));

    private Socket? _socket;
    private SslStream? _tls;
    private bool _isGivenUp;

    public ServerAddress Server => server;

    public string Route { get; private set; } = "";

    /// <summary>Ends with the connection. Every await in it goes on within a call of the session thread's.</summary>
    public async Task RunAsync(HostNames names, VendorKey vendor, string boot)
    {
        SslStream tls;
        try
        {
            var (socket, endpoint) = await race.RunAsync(server.Host, names).ConfigureAwait(false);
            tls = Open(socket);
            Route = Protocol.Transport.Route.Describe(socket.LocalEndPoint as IPEndPoint ?? endpoint, endpoint, boot);
            await Tls.ShakeHandsAsync(tls, vendor).ConfigureAwait(false);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            Tell(() => listener.OnEnded(this, ConnectionException.From(e)));
            return;
        }

        Tell(() => listener.OnOpened(this));
        await ListenAsync(tls).ConfigureAwait(false);
        Tell(() => listener.OnEnded(this, Broken));
    }

    public void Send(Message message)
    {
        try
        {
            _tls?.Write(MessageCodec.Encode(message));
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
        {
            Tell(() => listener.OnEnded(this, Broken));
        }
    }

    // With no time to linger, a close is a reset.
    public void Reset() => GiveUp(socket => socket.Close(timeout: 0));

    public void Close() => GiveUp(socket => socket.Close());

    private SslStream Open(Socket socket)
    {
        var stream = new PolledStream(socket);
        _socket = socket;
        _tls = new SslStream(stream);
        thread.Watch(socket, stream);
        return _tls;
    }

    private async Task ListenAsync(SslStream tls)
    {
        try
        {
            while (await Frames.ReadAsync(tls, Frames.MaxToClient, CancellationToken.None).ConfigureAwait(false) is { } body)
            {
                var message = MessageCodec.Decode(body);
                Tell(() => listener.OnMessage(this, message));
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
        {
            // How it ended says nothing about the server.
        }
    }

    private void Tell(Action news) => thread.Post(() =>
    {
        if (!_isGivenUp)
        {
            news();
        }
    });

    private void GiveUp(Action<Socket> close)
    {
        _isGivenUp = true;
        race.Cancel();
        if (_socket is { } socket)
        {
            thread.Unwatch(socket);
            close(socket);
        }

        _tls?.Dispose();
        _socket = null;
        _tls = null;
    }
}
