using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Server.Connections;

/// <summary>A connection through a WebSocket. The web server ends that when its request is done.</summary>
internal sealed class WebConnection(
    Stream socket,
    IPAddress client,
    ServerHandshake handshake,
    ConnectionLimit limit,
    TimeProvider time)
    : TlsConnection(engine => new(socket, engine), client, handshake, limit, outbox: null, time)
{
    /// <summary>Matches no client's route, so that a close never counts as proof of the client's death.</summary>
    public override string Route => "WebSocket";

    protected override CancellationToken ReadCancellation => Closing;

    // The client has shown with its request that it is there.
    protected override Task AwaitFirstBytesAsync() => Task.CompletedTask;

    protected override bool WasReset() => false;

    protected override void Disconnect()
    {
    }
}
