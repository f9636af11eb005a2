using Seatwarden.Hosting;
using Seatwarden.Protocol.Transport;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Failover;

/// <summary>
/// Sends calls to whichever member leads Raft, which may be this one. A call that gets no answer returns null. Any thread may
/// call it.
/// </summary>
internal sealed class LeaderClient
{
    /// <summary>Long enough to sit out an election.</summary>
    public static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(3);

    private readonly Dictionary<(int Peer, PeerCall Call), PeerConnection> _connections = [];
    private readonly int _self;
    private readonly RaftMembership _raft;
    private readonly LeaderHandler _ownHandler;
    private readonly SharedRead<GroupView?> _views;

    public LeaderClient(PeerNetwork network, RaftMembership raft, LeaderHandler ownHandler)
    {
        _self = network.Self;
        _raft = raft;
        _ownHandler = ownHandler;
        _views = new(() => CallAsync(PeerCall.View, [KeepsUp ? PeerCalls.KeepsUp : PeerCalls.LagsBehind]));

        // Each peer gets two connections, so that confirming a client's heartbeat does not wait behind a commit.
        foreach (var peer in network.Others)
        {
            _connections.Add((peer, PeerCall.View), new PeerConnection(network, peer));
            _connections.Add((peer, PeerCall.Replicate), new PeerConnection(network, peer));
        }
    }

    /// <summary>Whether this member keeps up with the log. Each request for a view tells the leader.</summary>
    public bool KeepsUp { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); } = true;

    /// <summary>Asks the leader to put a proposal into the log, and returns a view from after that.</summary>
    public Task<GroupView?> ReplicateAsync(byte[] proposal) => CallAsync(PeerCall.Replicate, proposal);

    /// <summary>
    /// Returns a view that the leader confirmed after this call began. Concurrent callers may share one request.
    /// </summary>
    public Task<GroupView?> ViewAsync() => _views.ReadAsync();

    private async Task<GroupView?> CallAsync(PeerCall call, byte[] argument)
    {
        if (_raft.Node is not { } node)
        {
            return null;
        }

        if (!_connections.TryGetValue((node.Leader, call), out var connection))
        {
            return await _ownHandler.AnswerAsync(_self, call, argument);
        }

        // Stop waiting for a frozen leader as soon as Raft gives up on it.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(node.LeaderChanged);
        deadline.CancelAfter(CallTimeout);
        try
        {
            return await connection.CallAsync(call, argument, GroupView.Read, deadline.Token);
        }
        catch (ConnectionException)
        {
            return null;
        }
    }
}
