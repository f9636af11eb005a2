using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;

namespace Seatwarden.Replication.Membership;

/// <summary>Holds one run of this member's log against what its peers say.</summary>
internal sealed class LogDiagnosis(RaftNode node, PeerWatch[] peers)
{
    /// <summary>Counted in checks and not in time, so that a process that was frozen gets its chance.</summary>
    private const int ChecksUntilStalled = 50;

    private const int ChecksUntilLeftBehind = 30;

    private long _lastApplied;
    private int _checksWithoutProgress;
    private int _checksWithoutRoom;

    // A group that only stands in for a missing state must not take the place of that state when it is back.
    private PeerReport? LeaderToFollow =>
        VotingRight.AgreedLeader(peers) is { } leader && !(leader.IsPlaceholder && HasRealState) ? leader : null;

    private bool HasRealState => node.Log.HasGroup ? !node.Replica.IsPlaceholder : node.Log.FoundingState is not null;

    /// <summary>Before the member takes part in Raft, where an old log could win an election.</summary>
    public MemberFault? AtStart()
    {
        if (peers.Any(peer => peer.Report?.Group == node.Group && peer.Report.YourIndex > node.LastIndex))
        {
            return MemberFault.OldCopy;
        }

        var isAhead = VotingRight.AgreedLeader(peers) is { } leader
            && leader.Group == node.Group
            && (node.Term > leader.Term || node.AppliedIndex > leader.Last.Index);
        return isAhead ? MemberFault.Contradiction : null;
    }

    /// <summary>Called ten times a second.</summary>
    public MemberFault? Check()
    {
        if (node.Log.Fault is { } fault)
        {
            return MemberFault.Of(fault);
        }

        if (IsOfOtherGroup(LeaderToFollow))
        {
            return MemberFault.OtherGroup;
        }

        if (ContradictsLeader())
        {
            return MemberFault.Contradiction;
        }

        return IsAloneWithoutRoom() ? MemberFault.Full : HasStalled() ? MemberFault.Stall : null;
    }

    public bool IsOfOtherGroup(PeerReport? member) =>
        member is not null && node.Log.HasGroup && member.Group != Guid.Empty && member.Group != node.Group;

    // Only the leader that this member follows counts. One that is being deposed has the new term before it stops saying so.
    private bool ContradictsLeader() =>
        Array.Find(peers, peer => peer.Number == node.Leader)?.Answer is { IsLeader: true, Report: var leader } answer
        && leader.Term == node.Term
        && (answer.OwnIndex > leader.Last.Index || node.Replica.Contradicts(leader.Applied));

    // The other two go on committing, which would use up its reserve. If either is full too, the group needs this vote.
    private bool IsAloneWithoutRoom()
    {
        var isAlone = !node.Log.Reserve.HasRoom
            && peers.All(peer => peer.Report is { IsMember: true, HasRoom: true, IsPlaceholder: false });
        _checksWithoutRoom = isAlone ? _checksWithoutRoom + 1 : 0;
        return _checksWithoutRoom >= ChecksUntilLeftBehind;
    }

    private bool HasStalled()
    {
        var applied = node.AppliedIndex;
        var isStuck = applied == _lastApplied && applied < LeaderToFollow?.Applied.Index;
        _checksWithoutProgress = isStuck ? _checksWithoutProgress + 1 : 0;
        _lastApplied = applied;
        return _checksWithoutProgress >= ChecksUntilStalled;
    }
}
