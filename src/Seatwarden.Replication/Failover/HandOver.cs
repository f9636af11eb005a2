using Seatwarden.Logging;
using Seatwarden.Protocol.Transport;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Failover;

/// <summary>
/// A member that is stopped on purpose says so, which spares the others the wait for its silence. They then fail over as ever,
/// so a word that is lost costs only that wait.
/// </summary>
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

        // Also one that seems down, which may just have come back.
        var told = peers.Select(peer => peer.Number).ToList();
        var reports = await Task.WhenAll(told.Select(peer => TellAsync(peer, PeerCall.Leaving)));

        // Only one with the longest log can win.
        var voters = told.Zip(reports).Where(peer => peer.Second is { IsMember: true }).ToList();
        if (hasLed && voters.Count == peers.Length)
        {
            await TellAsync(voters.MaxBy(peer => peer.Second?.Last.Index).First, PeerCall.Succeed);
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

        // The witness never waits for its timer, so nothing would slow that down again.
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
