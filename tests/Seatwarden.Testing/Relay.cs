using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Testing;

/// <summary>A tunnel to one server, or a round-robin balancer in front of several.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Parse(Loopback.NewAddress()), 0);
    private readonly ConcurrentBag<Socket> _sockets = [];
    private readonly ServerAddress[] _servers;
    private int _connections;

    public Relay(params ServerAddress[] servers)
    {
        _servers = servers;
        _listener.Start();
        var end = (IPEndPoint)_listener.LocalEndpoint;
        Address = new($"{end.Address}", end.Port);
        _ = AcceptAsync();
    }

    public ServerAddress Address { get; }

    public string Path => Address.ToString();

    public int Connections => Volatile.Read(ref _connections);

    /// <summary>What the server gets ahead of the client's bytes.</summary>
    public byte[] Header { get; init; } = [];

    /// <summary>Whether it hangs up on all but HAL members, as if its address meant nothing to clients.</summary>
    public bool IsOnlyForMembers { get; init; }

    public void Dispose()
    {
        _listener.Dispose();
        foreach (var socket in _sockets)
        {
            socket.Dispose();
        }
    }

    private static async Task PumpAsync(Socket from, Socket to)
    {
        await using var input = new NetworkStream(from);
        await using var output = new NetworkStream(to);
        await input.CopyToAsync(output);
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var client = await _listener.AcceptSocketAsync();
            _ = ServeAsync(client, _servers[(Interlocked.Increment(ref _connections) - 1) % _servers.Length]);
        }
    }

    private async Task ServeAsync(Socket client, ServerAddress target)
    {
        using var accepted = client;
        using var server = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        client.NoDelay = true;
        _sockets.Add(client);

        // The first message of a TLS handshake has the server's name in plain text.
        var first = new byte[4096];
        var length = await client.ReceiveAsync(first, SocketFlags.Peek);
        if (IsOnlyForMembers && first.AsSpan(0, length).IndexOf("hal.seatwarden"u8) < 0)
        {
            return;
        }

        await server.ConnectAsync(IPAddress.Parse(target.Host), target.Port);
        await server.SendAsync(Header);
        await Task.WhenAny(PumpAsync(client, server), PumpAsync(server, client));
    }
}
