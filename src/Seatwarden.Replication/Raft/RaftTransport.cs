using System.IO.Pipelines;
using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Connections;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Raft;

/// <summary>Carries DotNext's Raft over the peer connections. Raft knows members by number, so an address can change.</summary>
/// <param name="network">The connections.</param>
/// <param name="self">This member's number.</param>
/// <param name="mayDial">Whether to dial a peer at all. Failing at once keeps a dead peer from slowing the others.</param>
internal sealed class RaftTransport(PeerNetwork network, int self, Func<int, bool> mayDial)
    : IConnectionFactory, IConnectionListenerFactory, IConnectionListener
{
    private readonly Channel<ConnectionContext> _accepted = Channel.CreateUnbounded<ConnectionContext>();
    private readonly CancellationTokenSource _cut = new();

    public EndPoint EndPoint { get; } = Label(self);

    /// <summary>A member's number as the endpoint that DotNext wants for a name. Nothing connects to that address.</summary>
    public static IPEndPoint Label(int number) => new(IPAddress.Loopback, number);

    /// <summary>Hands Raft an incoming connection, and ends when Raft is done with it.</summary>
    public Task ServeAsync(Stream stream)
    {
        var connection = new StreamConnection(stream, network, _cut.Token);
        return _accepted.Writer.TryWrite(connection) ? connection.Closed : Task.CompletedTask;
    }

    public async ValueTask<ConnectionContext> ConnectAsync(EndPoint endpoint, CancellationToken cancellationToken = default)
    {
        var peer = ((IPEndPoint)endpoint).Port;
        if (_cut.IsCancellationRequested || !mayDial(peer))
        {
            throw new IOException($"HAL server {peer} is not to be had.");
        }

        return new StreamConnection(await network.DialAsync(peer, PeerChannel.Raft, cancellationToken), network, _cut.Token);
    }

    /// <summary>Closes all Raft connections of this transport, and any that are made later.</summary>
    public void Cut() => _cut.Cancel();

    public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default) =>
        new(this);

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) =>
        await _accepted.Reader.ReadAsync(cancellationToken);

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
        private readonly CancellationTokenRegistration _onCut;

        public StreamConnection(Stream stream, PeerNetwork network, CancellationToken cut)
        {
            _stream = stream;
            _network = network;
            Transport = this;
            Input = PipeReader.Create(stream, new(bufferSize: 32 * 1024, leaveOpen: true));
            Output = PipeWriter.Create(stream, new(minimumBufferSize: 32 * 1024, leaveOpen: true));
            _onCut = cut.Register(Abort);
        }

        public PipeReader Input { get; }

        public PipeWriter Output { get; }

        public Task Closed => _closed.Task;

        public override void Abort(ConnectionAbortedException abortReason)
        {
            _onCut.Unregister();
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
