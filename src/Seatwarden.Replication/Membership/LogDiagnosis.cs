using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;

namespace Seatwarden.Replication.Membership;

/// <summary>Compares this member's log with its peers' reports, and finds the faults for which it must leave the group.</summary>
/// <remarks>
/// Raft assumes that no disk forgets and no log is swapped. These checks catch the cases in which that is false, such as a
/// virtual machine that was rolled back. An instance lasts for one run of the Raft node, and only the loop of
/// <see cref="RaftMembership"/> may call <see cref="AtStart"/> and <see cref="Check"/>.
/// </remarks>
internal sealed class LogDiagnosis(RaftNode node, PeerWatch[] peers)
{
    /// <summary>The limits count checks and not time, so that a process that was frozen has the chance to catch up.</summary>
    private const int ChecksUntilStalled = 50;

    private const int ChecksUntilLeftBehind = 30;

    private long _lastApplied;
    private int _checksWithoutProgress;
    private int _checksWithoutRoom;

    // A group on a placeholder state must not displace the real state when that comes back.
    private PeerReport? LeaderToFollow =>
        VotingRight.AgreedLeader(peers) is { } leader && !(leader.IsPlaceholder && HasRealState) ? leader : null;

    private bool HasRealState => node.Log.HasGroup ? !node.Replica.IsPlaceholder : node.Log.UngroupedState is not null;

    /// <summary>Checks the log before the member takes part in Raft, where an outdated log could win an election.</summary>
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

    /// <summary>
    /// Returns the fault for which the member must leave the group, if there is one. Called ten times a second.
    /// </summary>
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

    // Only the leader that this member follows counts. A leader that is being deposed reports the new Raft term before it stops
    // reporting that it leads.
    private bool ContradictsLeader() =>
        Array.Find(peers, peer => peer.Number == node.Leader)?.Answer is { IsLeader: true, Report: var leader } answer
        && leader.Term == node.Term
        && (answer.OwnIndex > leader.Last.Index || node.Replica.Contradicts(leader.Applied));

    // A member that alone is full leaves, since the other two go on committing and would use up its disk reserve. If either of
    // them is full too, the group needs this member's vote.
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
