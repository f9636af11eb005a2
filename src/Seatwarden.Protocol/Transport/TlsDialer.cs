using Seatwarden.Protocol.Tls;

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
            // The timeout begins after the lookup, which a dead name server alone can make take longer.
            var addresses = await Dialer.LookUpAsync(server.Host, cancellation).ConfigureAwait(false);
            deadline.CancelAfter(timeout);
            var socket = await Dialer.ConnectAsync(addresses, server.Port, deadline.Token).ConfigureAwait(false);
            stream = new TlsStream(socket, TlsEngine.Connect(handshake));

            // Restart the timeout. A busy server may have been slow to accept, and giving up now would waste its work.
            deadline.CancelAfter(timeout);
            await stream.ShakeHandsAsync(deadline.Token).ConfigureAwait(false);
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
}
