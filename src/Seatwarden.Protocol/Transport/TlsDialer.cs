using System.Net.Sockets;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Tunnelling;

namespace Seatwarden.Protocol.Transport;

internal static class TlsDialer
{
    /// <exception cref="ConnectionException">No connection could be made.</exception>
    public static async Task<TlsStream> ConnectAsync(
        ServerAddress server,
        ClientHandshake handshake,
        TimeSpan timeout,
        CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        TlsStream? stream = null;
        try
        {
            var socket = await ConnectSocketAsync(server, timeout, deadline).ConfigureAwait(false);
            stream = new TlsStream(socket, TlsEngine.Connect(handshake, server.Url));

            // Restart the timeout. A busy server may have been slow to accept, and giving up now would waste its work.
            deadline.CancelAfter(timeout);
            await stream.ShakeHandsAsync(deadline.Token).ConfigureAwait(false);
            if (server.Pass is { } pass)
            {
                await stream.WriteAsync(MessageCodec.Encode(pass.On(handshake.ChannelBinding)), deadline.Token)
                    .ConfigureAwait(false);
            }

            return stream;
        }
        catch (Exception e) when (ConnectionException.IsCause(e))
        {
            stream?.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw e is OperationCanceledException
                ? ConnectionException.NoAnswer(timeout)
                : ConnectionException.From(e, handshake);
        }
    }

    private static async Task<Socket> ConnectSocketAsync(ServerAddress server, TimeSpan timeout, CancellationTokenSource deadline)
    {
        var proxy = ProxyTunnel.To(server, chosen: null);
        var first = proxy?.Address ?? server;
        try
        {
            // The timeout begins after the lookup, which a dead name server alone can make take longer.
            var addresses = await Dialer.LookUpAsync(first.Host, deadline.Token).ConfigureAwait(false);
            deadline.CancelAfter(timeout);
            while (true)
            {
                var socket = await Dialer.ConnectAsync(addresses, first.Port, deadline.Token).ConfigureAwait(false);
                if (proxy is null || await Task.Run(() => proxy.TryOpen(socket)).WaitAsync(deadline.Token).ConfigureAwait(false))
                {
                    return socket;
                }
            }
        }
        catch (SocketException e) when (proxy is not null)
        {
            throw proxy.Unreachable(e);
        }
    }
}
