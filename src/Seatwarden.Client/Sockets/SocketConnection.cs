using System.Net;
using System.Net.Sockets;
using Seatwarden.Client.Sessions;
using Seatwarden.Client.Threads;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Tunnelling;

namespace Seatwarden.Client.Sockets;

/// <summary>A connection to a server, from its dial to its close, on the session thread.</summary>
internal sealed class SocketConnection(
    SessionThread thread,
    ServerAddress server,
    ClientContext context,
    IConnectionListener listener)
    : IServerConnection, ITlsListener
{
    private AddressRace? _race;
    private Socket? _socket;
    private TlsChannel? _channel;
    private bool _isGivenUp;

    public ServerAddress Server => server;

    public string Route { get; private set; } = "";

    public string? Site => _channel?.Site;

    public bool IsLookingUp => _race?.HasNothingToTry ?? true;

    /// <summary>Connects and starts the TLS handshake. The code after the await also runs on the session thread.</summary>
    public async Task ConnectAsync(HostNames names, string boot)
    {
        ProxyTunnel? proxy = null;
        try
        {
            var target = server;
            if (server.Url is not null)
            {
                // The pass is read afresh, since the machine may have been activated again.
                var isHosted = server.Url.AbsolutePath.Split('/') is [.., "seats", _, ""];
                (proxy, target) = await InBackgroundAsync(() => (
                    ProxyTunnel.To(server, context.Options.Proxy),
                    (isHosted ? context.HostedServers().Find(server.Equals) : null) ?? server)).ConfigureAwait(false);
            }

            while (!_isGivenUp && _channel is null)
            {
                var (socket, endpoint) = await RaceAsync(proxy?.Address ?? server, names).ConfigureAwait(false);
                if (proxy is null || await InBackgroundAsync(() => proxy.TryOpen(socket)).ConfigureAwait(false))
                {
                    Route = Protocol.Transport.Route.Describe(socket.LocalEndPoint as IPEndPoint ?? endpoint, endpoint, boot);
                    Open(socket, target);
                }
            }
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            OnEnded(e is SocketException && proxy is not null ? proxy.Unreachable(e) : ConnectionException.From(e));
        }
    }

    public void Send(Message message) => _channel?.Send(message);

    // Closing with a linger time of zero sends a TCP reset.
    public void Reset() => GiveUp(socket => socket.Close(timeout: 0));

    public void Close() => GiveUp(socket => socket.Close());

    public void OnOpened() => Notify(() => listener.OnOpened(this));

    public void OnMessage(Message message) => Notify(() => listener.OnMessage(this, message));

    public void OnEnded(ConnectionException cause) => Notify(() => listener.OnEnded(this, cause));

    private Task<(Socket, IPEndPoint)> RaceAsync(ServerAddress first, HostNames names)
    {
        var race = _race = new AddressRace(thread, first.Port);
        thread.Post(() => race.Tick());
        return race.RunAsync(first.Host, names);
    }

    // The awaiting code continues on the session thread.
    private Task<T> InBackgroundAsync<T>(Func<T> work)
    {
        var result = new TaskCompletionSource<T>();
        DedicatedThread.Run("Seatwarden proxy", () =>
        {
            try
            {
                var value = work();
                thread.Post(() => result.SetResult(value));
            }
            catch (Exception e) when (e is not OutOfMemoryException)
            {
                thread.Post(() => result.SetException(e));
            }
        });
        return result.Task;
    }

    private void Open(Socket socket, ServerAddress target)
    {
        _socket = socket;
        if (_isGivenUp)
        {
            Reset();
            return;
        }

        _channel = new TlsChannel(socket, target, context.Options.Vendor, this);
        thread.Watch(socket, _channel);
    }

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
        _race?.Cancel();
        if (_socket is { } socket)
        {
            thread.Unwatch(socket);
            close(socket);
        }

        _socket = null;
        _channel = null;
    }
}
