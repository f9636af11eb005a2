using System.Net;
using System.Net.Sockets;

namespace Seatwarden.TestClients;

/// <summary>A plain TCP forwarder from loopback to a server's usual port, as an SSH tunnel is.</summary>
internal static class Forwarder
{
    public static async Task RunAsync(int port, string host, CancellationToken stop)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        Console.WriteLine("READY");
        while (true)
        {
            _ = ForwardAsync(await listener.AcceptTcpClientAsync(stop), host);
        }
    }

    private static async Task ForwardAsync(TcpClient near, string host)
    {
        using (near)
        using (var far = new TcpClient { NoDelay = true })
        {
            near.NoDelay = true;
            await far.ConnectAsync(IPAddress.Parse(host), 6200);
            await Task.WhenAny(near.GetStream().CopyToAsync(far.GetStream()), far.GetStream().CopyToAsync(near.GetStream()));
        }
    }
}
