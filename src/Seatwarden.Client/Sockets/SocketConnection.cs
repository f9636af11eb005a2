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
    private TlsChannel? _line;
    private bool _isGivenUp;

    public ServerAddress Server => server;

    public string Route { get; private set; } = "";

    public string? Site => _line?.Site;

    /// <summary>Its await goes on within a call of the session thread's.</summary>
    public async Task ConnectAsync(HostNames names, string boot)
    {
        try
        {
            var (socket, endpoint) = await race.RunAsync(server.Host, names).ConfigureAwait(false);
            _socket = socket;
            Route = Protocol.Transport.Route.Describe(socket.LocalEndPoint as IPEndPoint ?? endpoint, endpoint, boot);
            _line = new TlsChannel(socket, vendor, this);
            thread.Watch(socket, _line);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            OnEnded(ConnectionException.From(e));
        }
    }

    public void Send(Message message) => _line?.Send(message);

    // With no time to linger, a close is a reset.
    public void Reset() => GiveUp(socket => socket.Close(timeout: 0));

    public void Close() => GiveUp(socket => socket.Close());

    public void OnOpened() => Tell(() => listener.OnOpened(this));

    public void OnMessage(Message message) => Tell(() => listener.OnMessage(this, message));

    public void OnEnded(ConnectionException cause) => Tell(() => listener.OnEnded(this, cause));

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

        _socket = null;
        _line = null;
    }
}
