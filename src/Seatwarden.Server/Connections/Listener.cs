using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Server.Connections;

internal interface IConnectionHandler
{
    ServerIdentity IdentityFor(string serverName);

    Task ServeAsync(SocketConnection connection);
}

/// <summary>Accepts connections on the license port, and keeps their number within the limit on open files.</summary>
internal sealed class Listener : IDisposable
{
    private const int MaxConnections = 50_000;
    private const int SpareFiles = 200;
    private const int Backlog = 4096;
    private static readonly TimeSpan AcceptPause = TimeSpan.FromMilliseconds(20);

    private readonly Socket _socket;
    private readonly ServerLog _log;
    private readonly TimeProvider _time;
    private readonly CancellationTokenSource _closing = new();
    private readonly ConcurrentDictionary<SocketConnection, bool> _open = [];
    private readonly ConnectionLimit _limit;
    private readonly string _boot;

    public Listener(IPAddress? address, int port, int licenses, string boot, ServerLog log, TimeProvider time)
    {
        _log = log;
        _time = time;
        _boot = boot;
        // Connections must never use up the files that the journal, the log and each license's lock need.
        var otherFiles = SpareFiles + licenses;
        var files = Math.Min(FileLimit.Raise(), MaxConnections + otherFiles);
        var connections = Math.Max(files - otherFiles, Math.Max(1, (files - licenses) / 4));
        _limit = new ConnectionLimit(connections, "The license port", log.Warn, time);
        var endpoint = new IPEndPoint(address ?? (Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any), port);
        try
        {
            _socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            if (endpoint.Address.Equals(IPAddress.IPv6Any))
            {
                _socket.DualMode = true;
            }

            _socket.Bind(endpoint);
            _socket.Listen(Backlog);
            Port = (_socket.LocalEndPoint as IPEndPoint)?.Port ?? port;
        }
        catch (SocketException e)
        {
            _socket?.Dispose();
            Outbox.Dispose();
            var where = address is null ? "" : $" of {address}";
            throw new LicensingException(
                ReturnCode.NoNetwork,
                $"Cannot listen on TCP port {port}{where}: {e.Message}. "
                + "Stop whatever uses it, or change TCP_LISTEN_PORT, -port or TCP_BIND_ADDRESS.");
        }
    }

    public int Port { get; }

    public Outbox Outbox { get; } = new();

    public void Start(IConnectionHandler handler) => _ = _log.WatchAsync(Task.Run(() => AcceptAsync(handler)));

    public void StopAccepting()
    {
        _closing.Cancel();
        _socket.Dispose();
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

    private async Task AcceptAsync(IConnectionHandler handler)
    {
        while (!_closing.IsCancellationRequested)
        {
            if (await TryAcceptAsync(handler) is { } connection)
            {
                _open.TryAdd(connection, true);
                _ = _log.WatchAsync(Task.Run(() => RunAsync(connection, handler)));
            }
        }
    }

    private async Task<SocketConnection?> TryAcceptAsync(IConnectionHandler handler)
    {
        Socket? socket = null;
        try
        {
            socket = await _socket.AcceptAsync();
            return new SocketConnection(socket, new ServerHandshake(handler.IdentityFor), _limit, Outbox, _boot, _time);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            if (!Frames.IsConnectionFault(e))
            {
                _log.Fault(e);
            }

            socket?.Dispose();
            if (socket is null)
            {
                // The accept itself failed, as when no file descriptor is left. Pause, or the loop would spin on the same error.
                await Task.Delay(AcceptPause);
            }

            return null;
        }
    }

    private async Task RunAsync(SocketConnection connection, IConnectionHandler handler)
    {
        try
        {
            await handler.ServeAsync(connection);
        }
        finally
        {
            connection.Close();
            await connection.Stream.DisposeAsync();
            _open.TryRemove(connection, out _);
        }
    }
}
