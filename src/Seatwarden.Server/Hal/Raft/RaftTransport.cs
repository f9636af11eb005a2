using System.IO.Pipelines;
using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Connections;
using Seatwarden.Server.Hal.Peers;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>Carries DotNext's Raft over the peer connections. Raft knows members by number only, so an address can change.</summary>
/// <param name="network">The connections.</param>
/// <param name="self">This member's number.</param>
/// <param name="mayDial">Whether to try a peer at all; a quick no keeps a dead one from slowing the others.</param>
internal sealed class RaftTransport(PeerNetwork network, int self, Func<int, bool> mayDial) : IConnectionFactory, IConnectionListenerFactory, IConnectionListener
{
    private readonly Channel<ConnectionContext> _accepted = Channel.CreateUnbounded<ConnectionContext>();

    public EndPoint EndPoint { get; } = Label(self);

    /// <summary>A name in the form that DotNext wants. Nothing connects to it.</summary>
    public static IPEndPoint Label(int number) => new(IPAddress.Loopback, number);

    /// <summary>Hands Raft an incoming connection, and ends when Raft is done with it.</summary>
    public Task ServeAsync(Stream stream)
    {
        var connection = new StreamConnection(stream, network);
        return _accepted.Writer.TryWrite(connection) ? connection.Closed : Task.CompletedTask;
    }

    public async ValueTask<ConnectionContext> ConnectAsync(EndPoint endpoint, CancellationToken cancellationToken = default)
    {
        var peer = ((IPEndPoint)endpoint).Port;
        return mayDial(peer) ? new StreamConnection(await network.DialAsync(peer, PeerChannel.Raft, cancellationToken), network) : throw new IOException($"HAL server {peer} is not to be had.");
    }

    public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default) => new(this);

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) => await _accepted.Reader.ReadAsync(cancellationToken);

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        _accepted.Writer.TryComplete();
        return default;
    }

    private sealed class StreamConnection : DefaultConnectionContext, IDuplexPipe
    {
        private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly Stream _stream;
        private readonly PeerNetwork _network;

        public StreamConnection(Stream stream, PeerNetwork network)
        {
            (_stream, _network, Transport) = (stream, network, this);
            Input = PipeReader.Create(stream, new(bufferSize: 32 * 1024, leaveOpen: true));
            Output = PipeWriter.Create(stream, new(minimumBufferSize: 32 * 1024, leaveOpen: true));
        }

        public PipeReader Input { get; }

        public PipeWriter Output { get; }

        public Task Closed => _closed.Task;

        public override void Abort(ConnectionAbortedException abortReason)
        {
            _network.Close(_stream);
            _closed.TrySetResult();
        }

        public override ValueTask DisposeAsync()
        {
            Abort();
            return base.DisposeAsync();
        }
    }
}
