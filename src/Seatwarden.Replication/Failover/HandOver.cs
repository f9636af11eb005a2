using Seatwarden.Logging;
using Seatwarden.Protocol.Transport;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Failover;

/// <summary>
/// Speeds up the failover when a member is stopped on purpose: it tells the other two, so they need not wait for a timeout.
/// </summary>
/// <remarks>
/// A hand-over only shortens waits. The election and the takeover follow their usual rules, so a lost message costs time and
/// nothing else. The stopping member must end its serving term before it calls <see cref="AnnounceAsync"/>. Its peers run
/// <see cref="OnLeaving"/> and <see cref="SucceedAsync"/> on the connection that brought the call.
/// </remarks>
internal sealed class HandOver(
    PeerNetwork network,
    RaftMembership raft,
    PeerWatch[] peers,
    LeaderHandler leader,
    RoleTimer roleTimer,
    ServerLog log,
    TimeProvider time)
{
    private static readonly TimeSpan CallTimeout = TimeSpan.FromMilliseconds(500);

    public async Task AnnounceAsync()
    {
        if (raft.Node is not { } node)
        {
            return;
        }

        var hasLed = node.Leader == network.Self;
        node.Transport.Cut();

        // Also tell a peer that seems to be down, since it may just have come back.
        var told = peers.Select(peer => peer.Number).ToList();
        var reports = await Task.WhenAll(told.Select(peer => TellAsync(peer, PeerCall.Leaving)));

        // If this member led, ask the peer with the longest log to stand, since only that one is sure to get the other's vote.
        var voters = told.Zip(reports).Where(peer => peer.Second is { IsMember: true }).ToList();
        if (hasLed && voters.Count == peers.Length)
        {
            await TellAsync(voters.MaxBy(peer => peer.Second?.Last.Index).First, PeerCall.StandForElection);
        }
    }

    public void OnLeaving(int peer)
    {
        log.Write(LogTopic.Hal, $"HAL server {peer} is being stopped, and hands over.");
        if (raft.Node is { } node && node.Leader == peer)
        {
            node.ForgetLeader();
        }

        if (peer == 1)
        {
            leader.NoteFirstLeft();
        }

        // Only server 2 takes over. The witness never waits on its role timer, so nothing would slow that timer down again.
        if (peer == 1 && network.Self == 2)
        {
            roleTimer.Hurry();
        }
    }

    public async Task SucceedAsync(int peer)
    {
        if (raft is { MayServe: true, Node: { } node } && node.Leader == peer)
        {
            await node.StandForElectionAsync();
        }
    }

    private async Task<PeerReport?> TellAsync(int peer, PeerCall call)
    {
        using var deadline = new CancellationTokenSource(CallTimeout, time);
        using var connection = new PeerConnection(network, peer);
        try
        {
            return await connection.CallAsync(call, [], PeerReport.Read, deadline.Token);
        }
        catch (ConnectionException)
        {
            return null;
        }
    }
}
