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

    /// <exception cref="SocketException">There is no IPv4.</exception>
    public static async Task<List<ServerAddress>> FindAsync(string vendor, CancellationToken cancellation)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { EnableBroadcast = true };
        socket.Bind(new IPEndPoint(IPAddress.Any, 0));
        var nonce = Random.Shared.NextInt64();
        var buffer = new byte[64];
        List<ServerAddress> found = [];
        for (var round = 0; round < Rounds && found.Count == 0; round++)
        {
            foreach (var broadcast in LocalNetwork.All().Select(local => local.Broadcast).Distinct())
            {
                await IgnoringUnreachable(() => socket.SendToAsync(DiscoveryDatagram.Question(nonce, vendor), new IPEndPoint(broadcast, DiscoveryDatagram.Port))).ConfigureAwait(false);
            }

            using var listening = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            listening.CancelAfter(RoundTime);
            while (!listening.IsCancellationRequested && found.Count < MaxServers)
            {
                await IgnoringUnreachable(async () =>
                {
                    var received = await socket.ReceiveFromAsync(buffer, new IPEndPoint(IPAddress.Any, 0), listening.Token).ConfigureAwait(false);
                    if (DiscoveryDatagram.ReadAnswer(buffer.AsSpan(0, received.ReceivedBytes), nonce) is > 0 and var port)
                    {
                        found.Add(new(((IPEndPoint)received.RemoteEndPoint).Address.ToString(), port));
                    }
                }).ConfigureAwait(false);
            }

            cancellation.ThrowIfCancellationRequested();
        }

        return [.. found.Distinct()];
    }

    private static async Task IgnoringUnreachable(Func<Task> step)
    {
        try
        {
            await step().ConfigureAwait(false);
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException)
        {
            // One network that is down, or the end of the round.
        }
    }
}
