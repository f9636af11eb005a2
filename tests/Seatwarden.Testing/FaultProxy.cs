using System.Net;
using System.Net.Sockets;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Testing;

internal enum Cut
{
    BeforeRequest,
    BeforeReply,
    DuringReply,
    AfterReply,
}

/// <summary>Stands between client and server, and breaks the line at a chosen exchange.</summary>
internal sealed class FaultProxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Parse(Loopback.NewAddress()), 0);
    private readonly ServerAddress _server;
    private readonly List<Socket> _sockets = [];
    private readonly Lock _gate = new();
    private (int Exchange, Cut Cut, Action Then)? _plan;
    private int _records;

    public FaultProxy(ServerAddress server)
    {
        _server = server;
        _listener.Start();
        _ = AcceptAsync();
    }

    public string Path => _listener.LocalEndpoint is IPEndPoint end ? $"{end.Port}@{end.Address}" : "";

    /// <summary>While set, bytes vanish and connections stay open.</summary>
    public bool IsBlackHole { get; set; }

    public bool HasCut { get; private set; }

    /// <summary>Cuts once, at the client's nth request from now. The TLS handshake is the first. Several may travel together.</summary>
    public void Plan(int exchange, Cut cut, Action then = null)
    {
        lock (_gate)
        {
            (_plan, _records, HasCut) = ((exchange, cut, then), 0, false);
        }
    }

    public void CutNow()
    {
        lock (_gate)
        {
            _sockets.ForEach(socket => socket.Dispose());
            _sockets.Clear();
        }
    }

    public void Dispose()
    {
        _listener.Dispose();
        CutNow();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var (client, server) = (await _listener.AcceptSocketAsync(), new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
            client.NoDelay = true;
            lock (_gate)
            {
                _sockets.AddRange(client, server);
            }

            _ = ServeAsync(client, server);
        }
    }

    private async Task ServeAsync(Socket client, Socket server)
    {
        using (client)
        using (server)
        {
            await server.ConnectAsync(IPAddress.Parse(_server.Host), _server.Port);
            await Task.WhenAny(PumpAsync(client, server, fromClient: true), PumpAsync(server, client, fromClient: false));
        }
    }

    private async Task PumpAsync(Socket from, Socket to, bool fromClient)
    {
        var buffer = new byte[65536];
        for (int read; (read = await from.ReceiveAsync(buffer)) > 0;)
        {
            var due = Due(fromClient, buffer.AsSpan(0, read));
            var passed = IsBlackHole ? 0 : due?.Cut switch { null or Cut.AfterReply => read, Cut.DuringReply => read / 2, _ => 0 };
            await to.SendAsync(buffer.AsMemory(0, passed));
            if (due is not null)
            {
                due.Value.Then?.Invoke();
                return;
            }
        }
    }

    private (int Exchange, Cut Cut, Action Then)? Due(bool fromClient, ReadOnlySpan<byte> bytes)
    {
        lock (_gate)
        {
            // TLS hides what is said, but each request is one record. The handshake takes three.
            for (var at = 0; fromClient && at + 5 <= bytes.Length; at += 5 + (bytes[at + 3] << 8) + bytes[at + 4])
            {
                _records++;
            }

            if (_plan is not { } plan || plan.Exchange > Math.Max(1, _records - 2) || fromClient != (plan.Cut == Cut.BeforeRequest))
            {
                return null;
            }

            (_plan, HasCut) = (null, true);
            return plan;
        }
    }
}
