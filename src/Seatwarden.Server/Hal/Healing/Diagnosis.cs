using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;

namespace Seatwarden.Server.Hal.Healing;

/// <summary>Holds one run of this member's log against what its peers say.</summary>
internal sealed class Diagnosis(RaftNode node, PeerWatch[] peers)
{
    /// <summary>Counted in checks and not in time, so that a process that was frozen gets its chance.</summary>
    private const int ChecksUntilStalled = 50;

    private long _lastApplied;
    private int _checksWithoutProgress;

    /// <summary>Before the member takes part in Raft, where an old or alien log could win an election.</summary>
    public Trouble? AtStart()
    {
        var ofOwnGroup = peers.Where(peer => !IsApartFrom(peer.Report));
        if (ofOwnGroup.Any(peer => peer.Report?.Details?.YourIndex > node.LastIndex))
        {
            return Trouble.OldCopy;
        }

        var isAhead = VotingRight.AgreedLeader(peers) is { } leader
            && (node.Term > leader.Term || node.AppliedIndex > leader.LastIndex);
        return isAhead ? Trouble.Contradiction : null;
    }

    /// <summary>Called ten times a second.</summary>
    public Trouble? Check()
    {
        if (node.Log.Fault is { } fault)
        {
            return Trouble.Of(fault);
        }

        if (ContradictsLeader() || IsApartFrom(VotingRight.AgreedLeader(peers)))
        {
            return Trouble.Contradiction;
        }

        return HasStalled() ? Trouble.Stall : null;
    }

    /// <summary>Whether that member's log is of another group.</summary>
    public bool IsApartFrom(PeerReport? member) => node.Replica.Histories.IsApartFrom(member?.Details?.Histories);

    // Only the leader that this member follows counts. One that is being deposed has the new term before it stops saying so.
    private bool ContradictsLeader()
    {
        if (Array.Find(peers, peer => peer.Number == node.Leader)?.Answer is not { IsLeader: true, Report: var leader } answer)
        {
            return false;
        }

        var hasOtherState = leader.Details is { } details && node.Replica.Contradicts(details.Position);
        return leader.Term == node.Term && (answer.OwnIndex > leader.LastIndex || hasOtherState);
    }

    // As when the leader has missed the acknowledgement of a snapshot: it sends it again for ever, and DotNext refuses it.
    private bool HasStalled()
    {
        var applied = node.AppliedIndex;
        var isStuck = applied == _lastApplied && applied < VotingRight.AgreedLeader(peers)?.StoredIndex;
        _checksWithoutProgress = isStuck ? _checksWithoutProgress + 1 : 0;
        _lastApplied = applied;
        return _checksWithoutProgress >= ChecksUntilStalled;
    }
}
