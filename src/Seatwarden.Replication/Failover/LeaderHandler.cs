using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;

namespace Seatwarden.Replication.Failover;

/// <summary>
/// The Raft leader's side of <see cref="LeaderClient"/>: it replicates proposals, confirms views, and judges whether server 1 is
/// away.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>A view is returned only after a majority has stored the proposal or confirmed this leader. A deposed leader could
/// otherwise confirm a serving term that is over.</item>
/// <item>Whether server 1 is away is a guess from timing. A wrong guess causes a needless failover, never a double grant.</item>
/// </list>
/// Any thread may call it.
/// </remarks>
internal sealed class LeaderHandler(RaftMembership raft, PeerWatch[] peers, int self, TimeProvider time)
{
    private static readonly TimeSpan FirstDeadAfter = TimeSpan.FromMilliseconds(900);
    private static readonly TimeSpan FirstStuckAfter = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan TimeToMoveUnaided = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan LongestPush = TimeSpan.FromSeconds(2);

    private long _firstAsked = time.GetTimestamp();
    private long _firstLeft;

    /// <summary>
    /// Whether server 1 has just said that it is stopping. This stays true until its silence alone shows that it is away.
    /// </summary>
    public bool HasFirstJustLeft =>
        Volatile.Read(ref _firstLeft) is not 0 and var left && time.GetElapsedTime(left) < 2 * FirstDeadAfter;

    /// <returns>The view, or null if this member does not lead or no majority answered.</returns>
    public async Task<GroupView?> AnswerAsync(int caller, PeerCall call, byte[] argument)
    {
        // Server 1 counts as present only while it keeps up with the log.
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

    /// <summary>Helps lagging members along while this one leads. Called ten times a second.</summary>
    public async Task TendAsync()
    {
        if (raft.Node is not { } node || node.Leader != self)
        {
            // Keep the time fresh, so that if this member becomes leader, server 1 has time to find it.
            Volatile.Write(ref _firstAsked, time.GetTimestamp());
            return;
        }

        await PushLaggardsAsync(node);
    }

    private bool FirstIsAway()
    {
        var first = Array.Find(peers, peer => peer.Number == 1);
        var isDead = first?.Silence > FirstDeadAfter;
        var isOut = first?.Report is { IsMember: false, WhyOut: not null };
        var isStuck = time.GetElapsedTime(Volatile.Read(ref _firstAsked)) > FirstStuckAfter;
        return isDead || isOut || isStuck || HasFirstJustLeft;
    }

    // Raft searches for the end of a lagging member's log by one entry a round, so force rounds until that member moves.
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
