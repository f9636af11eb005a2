using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;

namespace Seatwarden.Server.Hal;

/// <summary>What the Raft leader does for whichever server serves, itself or another.</summary>
internal sealed class LeaderHandler(RaftNode node, PeerWatch[] peers, int self, TimeProvider time)
{
    private static readonly TimeSpan FirstIsDead = TimeSpan.FromMilliseconds(900);
    private static readonly TimeSpan FirstIsStuck = TimeSpan.FromSeconds(3);

    private long _firstAsked = time.GetTimestamp();

    /// <returns>Null unless this member leads.</returns>
    public async Task<GroupView?> AnswerAsync(int caller, PeerCall call, byte[] argument)
    {
        // Server 1 counts as there while it keeps up with the log.
        if (caller == 1 && (call == PeerCall.Replicate || argument is [1]))
        {
            Volatile.Write(ref _firstAsked, time.GetTimestamp());
        }

        var done = node.Leader == self && await (call == PeerCall.Replicate ? node.ReplicateAsync(argument) : node.ConfirmAsync());
        var isDead = Array.Find(peers, peer => peer.Number == 1)?.Silence > FirstIsDead;
        return done ? node.Replica.View(isDead || time.GetElapsedTime(Volatile.Read(ref _firstAsked)) > FirstIsStuck) : null;
    }

    /// <summary>Called a few times a second.</summary>
    public async Task TendAsync()
    {
        if (node.Leader != self)
        {
            // A new leader gives server 1 time to find it.
            Volatile.Write(ref _firstAsked, time.GetTimestamp());
            return;
        }

        // Raft looks for the end of a lagging member's log one entry a round, so give it rounds until that member moves.
        var (applied, started) = (node.AppliedIndex, time.GetTimestamp());
        var stuck = Array.FindAll(peers, peer => peer.Report?.LastIndex < applied).ToDictionary(peer => peer, peer => peer.Report?.LastIndex);
        await Task.Delay(TimeSpan.FromMilliseconds(stuck.Count > 0 ? 300 : 0), time);
        while (stuck.Any(pair => pair.Key.Report is { } report && report.LastIndex == pair.Value) && time.GetElapsedTime(started) < TimeSpan.FromSeconds(2) && await node.ForceReplicationAsync())
        {
        }
    }
}
