using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Protocol.Discovery;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>Asks the local networks for a vendor's servers. An answer is only a hint: TLS decides whom to trust.</summary>
internal static class ServerDiscovery
{
    private const int Rounds = 3;
    private const int MaxServers = 32;
    private static readonly TimeSpan RoundTime = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(25);

    /// <summary>
    /// Broadcasts for servers on a thread of its own, since .NET Framework cannot cancel a wait for a datagram.
    /// </summary>
    /// <exception cref="SocketException">There is no IPv4.</exception>
    public static Task<List<ServerAddress>> FindAsync(string vendor, CancellationToken cancellation) =>
        Task.Factory.StartNew(
            () => Find(vendor, cancellation),
            cancellation,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);

    private static List<ServerAddress> Find(string vendor, CancellationToken cancellation)
    {
        using var socket = NonBlockingSocket.Open(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        socket.EnableBroadcast = true;
        socket.Bind(new IPEndPoint(IPAddress.Any, 0));
        var nonce = Random.Shared.NextInt64();
        var question = DiscoveryDatagram.Question(nonce, vendor);
        List<ServerAddress> found = [];
        for (var round = 0; round < Rounds && found.Count == 0; round++)
        {
            foreach (var broadcast in LocalNetwork.All().Select(local => local.Broadcast).Distinct())
            {
                IgnoringUnreachable(() => socket.SendTo(question, new IPEndPoint(broadcast, DiscoveryDatagram.Port)));
            }

            var listening = Stopwatch.StartNew();
            while (listening.Elapsed < RoundTime && found.Count < MaxServers)
            {
                cancellation.ThrowIfCancellationRequested();
                IgnoringUnreachable(() => Listen(socket, nonce, found));
            }
        }

        return [.. found.Distinct()];
    }

    private static void Listen(Socket socket, long nonce, List<ServerAddress> found)
    {
        if (!socket.Poll((int)PollInterval.TotalMilliseconds * 1000, SelectMode.SelectRead))
        {
            return;
        }

        var answer = new byte[64];
        EndPoint sender = new IPEndPoint(IPAddress.Any, 0);
        var length = socket.ReceiveFrom(answer, ref sender);
        if (DiscoveryDatagram.ReadAnswer(answer.AsSpan(0, length), nonce) is > 0 and var port)
        {
            found.Add(new(((IPEndPoint)sender).Address.ToString(), port));
        }
    }

    private static void IgnoringUnreachable(Action step)
    {
        try
        {
            step();
        }
        catch (SocketException)
        {
            // A network that is down must not stop the search on the others.
        }
    }
}
