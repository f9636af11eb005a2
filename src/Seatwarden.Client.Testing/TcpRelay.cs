using System.Net;
using System.Net.Sockets;

namespace Seatwarden.Client.Testing;

/// <summary>Forwards connections to a port on loopback, and can cut them to simulate a network outage.</summary>
internal sealed class TcpRelay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly int _serverPort;
    private volatile CancellationTokenSource _cut = new();

    public TcpRelay(int serverPort)
    {
        _serverPort = serverPort;
        _listener.Start();
        Port = ((IPEndPoint)_listener.LocalEndpoint).Port;
        _ = Task.Run(AcceptAsync);
    }

    public int Port { get; }

    public void Cut() => _cut.Cancel();

    public void Restore()
    {
        if (_cut.IsCancellationRequested)
        {
            _cut = new();
        }
    }

    public void Dispose()
    {
        Cut();
        _listener.Dispose();
    }

    private static bool IsEnd(Exception e) =>
        e is SocketException or IOException or OperationCanceledException or InvalidOperationException;

    private static async Task PassAsync(TcpClient from, TcpClient to, CancellationToken cut)
    {
        try
        {
            await from.GetStream().CopyToAsync(to.GetStream(), cut);
        }
        catch (Exception e) when (IsEnd(e))
        {
            // The caller closes both connections.
        }
    }

    private async Task AcceptAsync()
    {
        try
        {
            while (true)
            {
                _ = ConnectAsync(await _listener.AcceptTcpClientAsync(), _cut.Token);
            }
        }
        catch (Exception e) when (IsEnd(e))
        {
            // The relay has been disposed.
        }
    }

    private async Task ConnectAsync(TcpClient accepted, CancellationToken cut)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = true };
        try
        {
            client.NoDelay = true;
            await server.ConnectAsync(IPAddress.Loopback, _serverPort, cut);
            await Task.WhenAny(PassAsync(client, server, cut), PassAsync(server, client, cut));
        }
        catch (Exception e) when (IsEnd(e))
        {
            // The relay is cut, or the server has stopped.
        }
    }
}
