using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Protocol.Transport;

/// <summary>A connection on which one request at a time is asked and answered.</summary>
internal sealed class RequestConnection(ServerAddress server, TlsConnection stream, TimeSpan timeout) : IDisposable
{
    public ServerAddress Server => server;

    public TlsConnection Stream => stream;

    public System.Net.EndPoint Endpoint => stream.Endpoint;

    /// <exception cref="ConnectionException">With the cause.</exception>
    public static async Task<RequestConnection> OpenAsync(ServerAddress server, VendorKey? vendor, TimeSpan timeout, CancellationToken cancellation) =>
        new(server, await Tls.ConnectAsync(server, vendor, timeout, cancellation).ConfigureAwait(false), timeout);

    /// <summary>Sends a request, if there is one, and reads the next message.</summary>
    /// <exception cref="ConnectionException">No answer came.</exception>
    public async Task<Message> AskAsync(Message? request, CancellationToken cancellation, TimeSpan? patience = null)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(patience ?? timeout);
        try
        {
            if (request is not null)
            {
                await stream.WriteAsync(MessageCodec.Encode(request), deadline.Token).ConfigureAwait(false);
            }

            return MessageCodec.Decode(await Frames.ReadAsync(stream, Frames.MaxToClient, deadline.Token).ConfigureAwait(false) ?? throw new EndOfStreamException());
        }
        catch (Exception e) when (Frames.IsConnectionFault(e))
        {
            cancellation.ThrowIfCancellationRequested();
            throw new ConnectionException(new(ReturnCode.NetworkError, e is OperationCanceledException ? "The server did not answer in time." : "The connection broke before the server's answer came."));
        }
    }

    public void Dispose() => stream.Dispose();
}
