using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Testing;

/// <summary>
/// Stands between client and server as a long distance would: all bytes arrive half a round trip later. TCP's own handshake ends
/// at this relay, so a client's first bytes are held for a whole round trip more.
/// </summary>
internal sealed class SlowLink : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Parse(Loopback.NewAddress()), 0);
    private readonly ServerAddress _server;
    private readonly TimeSpan _roundTrip;
    private int _roundTrips;

    public SlowLink(ServerAddress server, TimeSpan roundTrip)
    {
        _server = server;
        _roundTrip = roundTrip;
        _listener.Start();
        _ = AcceptAsync();
    }

    public string Path => _listener.LocalEndpoint is IPEndPoint end ? $"{end.Port}@{end.Address}" : "";

    /// <summary>The longest chain of bytes that waited for an answer on any connection so far, with TCP's handshake.</summary>
    public int RoundTrips => Volatile.Read(ref _roundTrips);

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ServeAsync(await _listener.AcceptSocketAsync());
        }
    }

    private async Task ServeAsync(Socket client)
    {
        using var near = client;
        using var far = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        near.NoDelay = true;
        await far.ConnectAsync(IPAddress.Parse(_server.Host), _server.Port);
        await Task.Delay(_roundTrip);

        // Bytes belong to the round trip after the last that their sender had heard the end of.
        var heardByClient = 1;
        var heardByServer = 0;
        await Task.WhenAny(
            RelayAsync(near, far, () => Volatile.Read(ref heardByClient) + 1, trip => Volatile.Write(ref heardByServer, trip)),
            RelayAsync(far, near, () => Volatile.Read(ref heardByServer), trip =>
            {
                Volatile.Write(ref heardByClient, trip);
                Volatile.Write(ref _roundTrips, Math.Max(RoundTrips, trip));
            }));
    }

    private async Task RelayAsync(Socket from, Socket to, Func<int> tripOfSent, Action<int> noteArrival)
    {
        var underWay = Channel.CreateUnbounded<(byte[] Bytes, int Trip, Task Arrival)>();
        _ = ReadAsync().ContinueWith(_ => underWay.Writer.Complete(), TaskScheduler.Default);
        await foreach (var (bytes, trip, arrival) in underWay.Reader.ReadAllAsync())
        {
            await arrival;
            noteArrival(trip);
            await to.SendAsync(bytes);
        }

        async Task ReadAsync()
        {
            var buffer = new byte[65536];
            for (int read; (read = await from.ReceiveAsync(buffer)) > 0;)
            {
                underWay.Writer.TryWrite((buffer[..read], tripOfSent(), Task.Delay(_roundTrip / 2)));
            }
        }
    }
}
