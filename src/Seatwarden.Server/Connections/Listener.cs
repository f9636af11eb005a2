using System.Net;
using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Framing;

namespace Seatwarden.Server.Connections;

/// <summary>The server's one TCP port. Strangers, who have not greeted yet, are bounded in number and time and make way first.</summary>
internal sealed class Listener : IDisposable
{
    private const int MaxConnections = 50_000;
    private const int MaxStrangers = 512;
    private const int SpareFiles = 200;
    private static readonly TimeSpan StrangerTime = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan CrowdedSilenceTime = TimeSpan.FromSeconds(2);

    private readonly Socket _socket;
    private readonly TimeProvider _time;
    private readonly SafeFileHandle? _earlyRefusal;
    private readonly int _limit;
    private readonly Dictionary<Connection, long> _strangers = [];
    private readonly HashSet<Connection> _links = [];
    private readonly CancellationTokenSource _closing = new();
    private ITimer? _timer;

    public Listener(IPAddress? address, int port, TimeProvider time)
    {
        var files = FileLimit();
        // Connections must never use up the files that the journal and the log need.
        (_time, _limit) = (time, Math.Max(files - SpareFiles, files / 4));
        var endpoint = new IPEndPoint(address ?? (Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any), port);
        try
        {
            _socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            if (endpoint.Address.Equals(IPAddress.IPv6Any))
            {
                _socket.DualMode = true;
            }

            _socket.Bind(endpoint);
            _socket.Listen(MaxStrangers);
            _earlyRefusal = EarlyRefusal.Arrange(_socket, files);
        }
        catch (SocketException e)
        {
            _socket?.Dispose();
            throw new LicensingException(ReturnCode.NoNetwork, $"Cannot listen on TCP port {port}{(address is null ? "" : $" of {address}")}: {e.Message}. Stop whatever uses it, or change -port or TCP_BIND_ADDRESS.");
        }
    }

    public int Port => ((IPEndPoint)_socket.LocalEndPoint!).Port;

    public void Start(Func<Connection, Task> serve)
    {
        _timer = _time.CreateTimer(_ => DropStrangers(StrangerTime, onlySilent: false), null, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
        _ = Task.Run(() => AcceptAsync(serve));
    }

    /// <summary>From here on something else bounds the link's life.</summary>
    public void Recognise(Connection link)
    {
        lock (_links)
        {
            _strangers.Remove(link);
        }
    }

    public void StopAccepting()
    {
        _closing.Cancel();
        _earlyRefusal?.Dispose();
        _socket.Dispose();
    }

    public void Dispose()
    {
        StopAccepting();
        _timer?.Dispose();
        lock (_links)
        {
            _links.ToList().ForEach(link => link.Close());
        }
    }

    private static int FileLimit()
    {
        const string Limits = "/proc/self/limits";
        var line = File.Exists(Limits) ? File.ReadLines(Limits).FirstOrDefault(text => text.StartsWith("Max open files", StringComparison.Ordinal)) : null;
        return line is not null && Numbers.TryParse(Words.Split(line)[3], 1, MaxConnections + SpareFiles, out var files) ? files : MaxConnections + SpareFiles;
    }

    private async Task AcceptAsync(Func<Connection, Task> serve)
    {
        while (!_closing.IsCancellationRequested)
        {
            Socket? socket = null;
            try
            {
                if (IsCrowded())
                {
                    // A handshake under way is left to finish, or a rush of returning holders would never end.
                    DropStrangers(CrowdedSilenceTime, onlySilent: true);
                    await Task.Delay(20);
                    continue;
                }

                var link = new Connection(socket = await _socket.AcceptAsync());
                lock (_links)
                {
                    _links.Add(link);
                    _strangers.Add(link, _time.GetTimestamp());
                }

                _ = Task.Run(() => RunAsync(link, serve));
            }
            catch (Exception e) when (Frames.IsConnectionFault(e))
            {
                socket?.Dispose();
                await Task.Delay(socket is null ? 20 : 0);
            }
        }
    }

    private async Task RunAsync(Connection link, Func<Connection, Task> serve)
    {
        try
        {
            await serve(link);
        }
        finally
        {
            link.Close();
            await link.Stream.DisposeAsync();
            lock (_links)
            {
                _links.Remove(link);
                _strangers.Remove(link);
            }
        }
    }

    private bool IsCrowded()
    {
        lock (_links)
        {
            return _strangers.Count >= MaxStrangers || _links.Count >= _limit;
        }
    }

    private void DropStrangers(TimeSpan age, bool onlySilent)
    {
        lock (_links)
        {
            _strangers.Where(stranger => _time.GetElapsedTime(stranger.Value) >= age && !(onlySilent && stranger.Key.Credential is not null)).ToList().ForEach(stranger => stranger.Key.Close());
        }
    }
}
