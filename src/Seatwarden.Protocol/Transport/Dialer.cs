using System.Net;
using System.Net.Sockets;

namespace Seatwarden.Protocol.Transport;

internal static class Dialer
{
    private static readonly TimeSpan Stagger = TimeSpan.FromMilliseconds(200);

    public static async Task<Socket> ConnectAsync(ServerAddress server, CancellationToken cancellation) =>
        await ConnectAsync(await LookUpAsync(server.Host, cancellation).ConfigureAwait(false), server.Port, cancellation)
            .ConfigureAwait(false);

    public static async Task<IPAddress[]> LookUpAsync(string host, CancellationToken cancellation)
    {
        try
        {
            return IPAddress.TryParse(host, out var literal)
                ? [literal]
                : await Dns.GetHostAddressesAsync(host, cancellation).WaitAsync(ServerAddress.LongestLookup, cancellation)
                    .ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            throw ConnectionException.SilentNameService;
        }
    }

    /// <summary>Tries a host's addresses side by side, so that a dead IPv6 route does not use up the timeout.</summary>
    public static async Task<Socket> ConnectAsync(IPAddress[] found, int port, CancellationToken cancellation)
    {
        var addresses = new Queue<IPAddress>(found);
        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        List<Task<Socket>> attempts = [];
        var fault = new SocketException((int)SocketError.HostNotFound);
        try
        {
            while (addresses.Count + attempts.Count > 0)
            {
                if (addresses.TryDequeue(out var address))
                {
                    attempts.Add(ConnectAsync(new IPEndPoint(address, port), race.Token));
                }

                var nextIsDue = Task.Delay(addresses.Count > 0 ? Stagger : Timeout.InfiniteTimeSpan, race.Token);
                var first = await Task.WhenAny([.. attempts, nextIsDue]).ConfigureAwait(false);
                cancellation.ThrowIfCancellationRequested();
                if (first is Task<Socket> attempt && attempts.Remove(attempt))
                {
                    try
                    {
                        return await attempt.ConfigureAwait(false);
                    }
                    catch (SocketException e)
                    {
                        // "Refused" says that the host is up and the server is not, which matters more than a missing route.
                        if (fault.SocketErrorCode != SocketError.ConnectionRefused)
                        {
                            fault = e;
                        }
                    }
                }
            }

            throw fault;
        }
        finally
        {
            await race.CancelAsync().ConfigureAwait(false);
            attempts.ForEach(DisposeIfItConnects);
        }
    }

    private static void DisposeIfItConnects(Task<Socket> loser) => loser.ContinueWith(
        late => late.Result.Dispose(),
        CancellationToken.None,
        TaskContinuationOptions.OnlyOnRanToCompletion,
        TaskScheduler.Default);

    private static async Task<Socket> ConnectAsync(IPEndPoint endpoint, CancellationToken cancellation)
    {
        var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(endpoint, cancellation).ConfigureAwait(false);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
