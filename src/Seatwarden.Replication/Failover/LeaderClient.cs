using Seatwarden.Hosting;
using Seatwarden.Protocol.Transport;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Failover;

/// <summary>Calls whichever member leads Raft, this one included. A call that gets no answer gives null.</summary>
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

        // Two connections to each, so that a heartbeat does not wait behind a commit.
        foreach (var peer in network.Others)
        {
            _connections.Add((peer, PeerCall.View), new PeerConnection(network, peer));
            _connections.Add((peer, PeerCall.Replicate), new PeerConnection(network, peer));
        }
    }

    /// <summary>What the leader is told of this member with each request for a view.</summary>
    public bool KeepsUp { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); } = true;

    /// <summary>Has a proposal put in the log, and gets a view from after it.</summary>
    public Task<GroupView?> ReplicateAsync(byte[] proposal) => CallAsync(PeerCall.Replicate, proposal);

    /// <summary>A view from after this call.</summary>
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

        // A frozen leader is waited for only until Raft gives up on it.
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
