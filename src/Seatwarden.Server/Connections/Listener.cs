using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Logging;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Server.Connections;

internal interface IConnectionHandler
{
    ServerIdentity IdentityFor(string serverName);

    /// <summary>Whether the address is that of a balancer, whose PROXY header is believed.</summary>
    bool IsTrustedProxy(IPAddress address);

    Task ServeAsync(TlsConnection connection);
}

/// <summary>Accepts connections on the license port, and keeps their number within the limit on open files.</summary>
internal sealed class Listener : IDisposable
{
    private const int MaxConnections = 50_000;
    private const int SpareFiles = 100;
    private const int Backlog = 4096;
    private static readonly TimeSpan AcceptPause = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan HeaderTimeout = TimeSpan.FromSeconds(10);

    private readonly List<Socket> _sockets = [];
    private readonly ServerLog _log;
    private readonly TimeProvider _time;
    private readonly CancellationTokenSource _closing = new();
    private readonly ConcurrentDictionary<TlsConnection, bool> _open = [];
    private readonly ConnectionLimit _limit;
    private readonly string _boot;

    public Listener(IPAddress[] addresses, int port, int licenses, string boot, ServerLog log, TimeProvider time)
    {
        _log = log;
        _time = time;
        _boot = boot;
        // Connections must never use up the files that the journal, the log and each license's lock need.
        var otherFiles = SpareFiles + WebVisitors + licenses;
        var files = Math.Min(FileLimit.Raise(), MaxConnections + otherFiles);
        var connections = Math.Max(files - otherFiles, Math.Max(1, (files - licenses) / 4));
        _limit = new ConnectionLimit(connections, "The license port", log.Warn, time);
        Port = port;
        foreach (var address in addresses.DefaultIfEmpty())
        {
            Port = Listen(address);
        }
    }

    /// <summary>The limit of WEB_LISTEN. Clients count there until they have their WebSockets, and return in crowds.</summary>
    public static int WebVisitors => Math.Clamp(FileLimit.Raise() / 10, 100, 2000);

    public int Port { get; }

    public Outbox Outbox { get; } = new();

    public void Start(IConnectionHandler handler) =>
        _sockets.ForEach(socket => _log.WatchAsync(Task.Run(() => AcceptAsync(socket, handler))));

    /// <summary>Serves a connection that came to WEB_LISTEN, within the same limit, until it ends.</summary>
    public Task ServeAsync(Stream webSocket, IPAddress client, IConnectionHandler handler) =>
        _log.WatchAsync(RunAsync(new WebConnection(webSocket, client, new(handler.IdentityFor), _limit, _time), handler));

    public void StopAccepting()
    {
        _closing.Cancel();
        _sockets.ForEach(socket => socket.Dispose());
    }

    public void Dispose()
    {
        StopAccepting();
        Outbox.Dispose();
        foreach (var connection in _open.Keys)
        {
            connection.Close();
        }
    }

    /// <returns>The port. If any free one was asked for, the first address chooses it for all.</returns>
    private int Listen(IPAddress? address)
    {
        var endpoint = new IPEndPoint(address ?? (Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any), Port);
        try
        {
            var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            _sockets.Add(socket);
            if (endpoint.Address.Equals(IPAddress.IPv6Any))
            {
                socket.DualMode = true;
            }

            socket.Bind(endpoint);
            socket.Listen(Backlog);
            return (socket.LocalEndPoint as IPEndPoint)?.Port ?? Port;
        }
        catch (SocketException e)
        {
            Dispose();
            var where = address is null ? "" : $" of {address}";
            throw new LicensingException(
                ReturnCode.NoNetwork,
                $"Cannot listen on TCP port {Port}{where}: {e.Message}. "
                + "Stop whatever uses it, or change TCP_LISTEN_PORT, -port or TCP_BIND_ADDRESS.");
        }
    }

    private async Task AcceptAsync(Socket listening, IConnectionHandler handler)
    {
        while (!_closing.IsCancellationRequested)
        {
            try
            {
                _ = _log.WatchAsync(RunAsync(await listening.AcceptAsync(), handler));
            }
            catch (Exception e) when (Frames.IsConnectionFault(e))
            {
                // The accept itself failed, as when no file descriptor is left. Pause, or the loop would spin on the same error.
                await Task.Delay(AcceptPause);
            }
        }
    }

    // The connection is counted against the limit before the first await, and so before the next one is accepted.
    private async Task RunAsync(Socket socket, IConnectionHandler handler)
    {
        SocketConnection connection;
        try
        {
            var peer = IPAddresses.Plain((socket.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None);
            var client = handler.IsTrustedProxy(peer) ? await ReadClientAsync(socket, peer) : peer;
            connection = new SocketConnection(socket, client, new(handler.IdentityFor), _limit, Outbox, _boot, _time);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            if (!Frames.IsConnectionFault(e))
            {
                _log.Fault(e);
            }

            socket.Dispose();
            return;
        }

        await RunAsync(connection, handler);
    }

    private async Task RunAsync(TlsConnection connection, IConnectionHandler handler)
    {
        _open.TryAdd(connection, true);
        try
        {
            await Task.Run(() => _closing.IsCancellationRequested ? Task.CompletedTask : handler.ServeAsync(connection));
        }
        finally
        {
            connection.Close();
            await connection.Stream.DisposeAsync();
            _open.TryRemove(connection, out _);
        }
    }

    private async Task<IPAddress> ReadClientAsync(Socket socket, IPAddress balancer)
    {
        using var place = _limit.Admit(balancer, socket.Dispose);
        using var deadline = new CancellationTokenSource(HeaderTimeout, _time);
        return IPAddresses.Plain(await ProxyHeader.ReadAsync(socket, deadline.Token) ?? balancer);
    }
}
