using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;

namespace Seatwarden.Server.Hal;

/// <summary>What the Raft leader does for whichever server serves, itself or another.</summary>
internal sealed class LeaderHandler(RaftNode node, PeerWatch[] peers, int self, TimeProvider time)
{
    private static readonly TimeSpan FirstIsDead = TimeSpan.FromMilliseconds(900);
    private static readonly TimeSpan FirstIsStuck = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan TimeToMoveUnaided = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan LongestPush = TimeSpan.FromSeconds(2);

    private long _firstAsked = time.GetTimestamp();

    /// <returns>Null unless this member leads.</returns>
    public async Task<GroupView?> AnswerAsync(int caller, PeerCall call, byte[] argument)
    {
        // Server 1 counts as there while it keeps up with the log.
        if (caller == 1 && (call == PeerCall.Replicate || argument is [PeerCalls.KeepsUp]))
        {
            Volatile.Write(ref _firstAsked, time.GetTimestamp());
        }

        if (node.Leader != self)
        {
            return null;
        }

        var isDone = call == PeerCall.Replicate ? await node.ReplicateAsync(argument) : await node.ConfirmAsync();
        return isDone ? node.Replica.View(FirstIsAway()) : null;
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

        await PushLaggardsAsync();
    }

    private bool FirstIsAway()
    {
        var isDead = Array.Find(peers, peer => peer.Number == 1)?.Silence > FirstIsDead;
        var isStuck = time.GetElapsedTime(Volatile.Read(ref _firstAsked)) > FirstIsStuck;
        return isDead || isStuck;
    }

    // Raft looks for the end of a lagging member's log one entry a round, so give it rounds until that member moves.
    private async Task PushLaggardsAsync()
    {
        var applied = node.AppliedIndex;
        var started = time.GetTimestamp();
        var laggards = peers
            .Where(peer => peer.Report?.LastIndex < applied)
            .ToDictionary(peer => peer, peer => peer.Report?.LastIndex);
        if (laggards.Count == 0)
        {
            return;
        }

        await Task.Delay(TimeToMoveUnaided, time);
        while (laggards.Any(HasNotMoved) && time.GetElapsedTime(started) < LongestPush)
        {
            if (!await node.ForceReplicationAsync())
            {
                return;
            }
        }

        static bool HasNotMoved(KeyValuePair<PeerWatch, long?> laggard) =>
            laggard.Key.Report is { } report && report.LastIndex == laggard.Value;
    }
}
