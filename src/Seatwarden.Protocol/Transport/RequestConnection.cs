using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Protocol.Transport;

/// <summary>A connection on which one request at a time is asked and answered.</summary>
internal sealed class RequestConnection(ServerAddress server, TlsStream stream, ClientHandshake handshake, TimeSpan timeout)
    : IDisposable
{
    public ServerAddress Server => server;

    public Stream Stream => stream;

    /// <inheritdoc cref="TlsPolicy.ChannelBindingOf"/>
    public byte[]? ChannelBinding => handshake.ChannelBinding;

    /// <exception cref="ConnectionException">No connection could be made.</exception>
    public static async Task<RequestConnection> OpenAsync(
        ServerAddress server,
        VendorKey? vendor,
        TimeSpan timeout,
        CancellationToken cancellation)
    {
        var handshake = ClientHandshake.For(vendor);
        var stream = await TlsDialer.ConnectAsync(server, handshake, timeout, cancellation).ConfigureAwait(false);
        return new(server, stream, handshake, timeout);
    }

    /// <summary>Sends a request, if there is one, and reads the next message.</summary>
    /// <exception cref="ConnectionException">No answer came.</exception>
    public async Task<Message> AskAsync(Message? request, CancellationToken cancellation, TimeSpan? ownTimeout = null)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(ownTimeout ?? timeout);
        try
        {
            if (request is not null)
            {
                await stream.WriteAsync(MessageCodec.Encode(request), deadline.Token).ConfigureAwait(false);
            }

            var body = await Frames.ReadAsync(stream, Frames.MaxToClient, deadline.Token).ConfigureAwait(false);
            return MessageCodec.Decode(body ?? throw new EndOfStreamException());
        }
        catch (Exception e) when (Frames.IsConnectionFault(e))
        {
            cancellation.ThrowIfCancellationRequested();
            var cause = e is OperationCanceledException
                ? "The server did not answer in time."
                : "The connection broke before the server's answer came.";
            throw new ConnectionException(new(ReturnCode.NetworkError, cause));
        }
    }

    public void Dispose() => stream.Dispose();
}
