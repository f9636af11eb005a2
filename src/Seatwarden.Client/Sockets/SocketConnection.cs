using System.Net;
using System.Net.Sockets;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sockets;

/// <summary>A connection to a server, from its dial to its close, on the session thread.</summary>
internal sealed class SocketConnection(
    SessionThread thread,
    ServerAddress server,
    AddressRace race,
    VendorKey vendor,
    IConnectionListener listener)
    : IServerConnection, ITlsListener
{
    private Socket? _socket;
    private TlsChannel? _channel;
    private bool _isGivenUp;

    public ServerAddress Server => server;

    public string Route { get; private set; } = "";

    public string? Site => _channel?.Site;

    public bool IsLookingUp => race.HasNothingToTry;

    /// <summary>Connects and starts the TLS handshake. The code after the await also runs on the session thread.</summary>
    public async Task ConnectAsync(HostNames names, string boot)
    {
        try
        {
            var (socket, endpoint) = await race.RunAsync(server.Host, names).ConfigureAwait(false);
            _socket = socket;
            Route = Protocol.Transport.Route.Describe(socket.LocalEndPoint as IPEndPoint ?? endpoint, endpoint, boot);
            _channel = new TlsChannel(socket, vendor, this);
            thread.Watch(socket, _channel);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            OnEnded(ConnectionException.From(e));
        }
    }

    public void Send(Message message) => _channel?.Send(message);

    // Closing with a linger time of zero sends a TCP reset.
    public void Reset() => GiveUp(socket => socket.Close(timeout: 0));

    public void Close() => GiveUp(socket => socket.Close());

    public void OnOpened() => Notify(() => listener.OnOpened(this));

    public void OnMessage(Message message) => Notify(() => listener.OnMessage(this, message));

    public void OnEnded(ConnectionException cause) => Notify(() => listener.OnEnded(this, cause));

    private void Notify(Action notification) => thread.Post(() =>
    {
        if (!_isGivenUp)
        {
            notification();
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

        _socket = null;
        _channel = null;
    }
}
