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

/// <summary>Stands between client and server, and breaks the connection at a chosen exchange.</summary>
internal sealed class FaultProxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Parse(Loopback.NewAddress()), 0);
    private readonly ServerAddress _server;
    private readonly List<Socket> _sockets = [];
    private readonly Lock _gate = new();
    private PlannedCut _plan;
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

    /// <summary>
    /// Cuts once, at the client's nth request from now. The TLS handshake is the first. Several requests may travel together.
    /// </summary>
    public void Plan(int exchange, Cut cut, Action then = null)
    {
        lock (_gate)
        {
            _plan = new(exchange, cut, then);
            _records = 0;
            HasCut = false;
        }
    }

    public void CutNow()
    {
        lock (_gate)
        {
            foreach (var socket in _sockets)
            {
                socket.Dispose();
            }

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
            var client = await _listener.AcceptSocketAsync();
            var server = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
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
            var due = TakeDueCut(fromClient, buffer.AsSpan(0, read));
            await to.SendAsync(buffer.AsMemory(0, BytesToPass(read, due?.Cut)));
            if (due is not null)
            {
                due.Then?.Invoke();
                return;
            }
        }
    }

    private int BytesToPass(int read, Cut? cut) => cut switch
    {
        _ when IsBlackHole => 0,
        null or Cut.AfterReply => read,
        Cut.DuringReply => read / 2,
        _ => 0,
    };

    /// <returns>The planned cut if it falls on these bytes, or else null.</returns>
    private PlannedCut TakeDueCut(bool fromClient, ReadOnlySpan<byte> bytes)
    {
        lock (_gate)
        {
            if (fromClient)
            {
                _records += CountTlsRecords(bytes);
            }

            // TLS hides what is said, but each request is one record. The handshake takes three.
            var exchange = Math.Max(1, _records - 2);
            if (_plan is not { } plan || plan.Exchange > exchange || fromClient != (plan.Cut == Cut.BeforeRequest))
            {
                return null;
            }

            _plan = null;
            HasCut = true;
            return plan;
        }
    }

    // A record's header ends with the length of its body, in two bytes.
    private static int CountTlsRecords(ReadOnlySpan<byte> bytes)
    {
        const int HeaderLength = 5;
        var records = 0;
        for (var at = 0; at + HeaderLength <= bytes.Length; at += HeaderLength + (bytes[at + 3] << 8) + bytes[at + 4])
        {
            records++;
        }

        return records;
    }

    private sealed record PlannedCut(int Exchange, Cut Cut, Action Then);
}
