using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;

namespace Seatwarden.Replication.Failover;

/// <summary>What the Raft leader does for whichever server serves, itself or another.</summary>
internal sealed class LeaderHandler(RaftMembership raft, PeerWatch[] peers, int self, TimeProvider time)
{
    private static readonly TimeSpan FirstIsDead = TimeSpan.FromMilliseconds(900);
    private static readonly TimeSpan FirstIsStuck = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan TimeToMoveUnaided = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan LongestPush = TimeSpan.FromSeconds(2);

    private long _firstAsked = time.GetTimestamp();
    private long _firstLeft;

    /// <summary>Server 1's word that it is stopping counts until its silence does.</summary>
    public bool HasFirstJustLeft =>
        Volatile.Read(ref _firstLeft) is not 0 and var left && time.GetElapsedTime(left) < 2 * FirstIsDead;

    /// <returns>Null unless this member leads.</returns>
    public async Task<GroupView?> AnswerAsync(int caller, PeerCall call, byte[] argument)
    {
        // Server 1 counts as there while it keeps up with the log.
        if (caller == 1 && (call == PeerCall.Replicate || argument is [PeerCalls.KeepsUp]))
        {
            Volatile.Write(ref _firstAsked, time.GetTimestamp());
            Volatile.Write(ref _firstLeft, 0);
        }

        if (raft.Node is not { } node || node.Leader != self || raft.IsOfOtherGroup(caller))
        {
            return null;
        }

        var isDone = call == PeerCall.Replicate ? await node.ReplicateAsync(argument) : await node.ConfirmAsync();
        return isDone ? new GroupView(node.Replica.Applied.Position, FirstIsAway()) : null;
    }

    public void NoteFirstLeft() => Volatile.Write(ref _firstLeft, time.GetTimestamp());

    /// <summary>Called a few times a second.</summary>
    public async Task TendAsync()
    {
        if (raft.Node is not { } node || node.Leader != self)
        {
            // A new leader gives server 1 time to find it.
            Volatile.Write(ref _firstAsked, time.GetTimestamp());
            return;
        }

        await PushLaggardsAsync(node);
    }

    private bool FirstIsAway()
    {
        var first = Array.Find(peers, peer => peer.Number == 1);
        var isDead = first?.Silence > FirstIsDead;
        var isOut = first?.Report is { IsMember: false, WhyOut: not null };
        var isStuck = time.GetElapsedTime(Volatile.Read(ref _firstAsked)) > FirstIsStuck;
        return isDead || isOut || isStuck || HasFirstJustLeft;
    }

    // Raft looks for the end of a lagging member's log one entry a round, so give it rounds until that member moves.
    private async Task PushLaggardsAsync(RaftNode node)
    {
        var applied = node.AppliedIndex;
        var started = time.GetTimestamp();
        var laggards = peers
            .Where(peer => peer.Report is { IsOut: false } report && report.Last.Index < applied)
            .ToDictionary(peer => peer, peer => peer.Report?.Last.Index);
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
            laggard.Key.Report is { } report && report.Last.Index == laggard.Value;
    }
}
