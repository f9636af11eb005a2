using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Membership;

/// <summary>
/// Keeps a server with an empty disk from voting. It may once have acknowledged commits that it has forgotten, and its vote could
/// elect a peer that never had them.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>A member without a vote hears Raft only from one peer, its sponsor. That is normally the leader that both peers agree
/// on.</item>
/// <item>It gets its vote once it has applied all that the peers had stored when it began to catch up.</item>
/// <item>It gets its vote at once only if nothing that it may have forgotten matters: nobody has served in the group yet, or the
/// group runs on a placeholder state.</item>
/// </list>
/// The loop of <see cref="RaftMembership"/> drives it. Any thread may call <see cref="IsMember"/>, <see cref="Hears"/> and
/// <see cref="AgreedLeader"/>.
/// </remarks>
internal sealed class VotingRight(RaftLog raftLog, int self, ServerLog log)
{
    /// <summary>Long enough for the peers' reports to be new, and for a leader without a majority to have stepped down.</summary>
    private const int ChecksUntilAlone = 30;

    private static readonly TimeSpan FoundingWait = TimeSpan.FromSeconds(3);

    private volatile int _sponsor;
    private long? _target;
    private string? _lastLogged;
    private int _checksAlone;

    public bool IsMember => raftLog.HasGroup && raftLog.Vote.IsVoter;

    /// <summary>
    /// The report of the peer that leads, if both peers have a vote and agree on group, leader and Raft term. Otherwise null.
    /// </summary>
    public static PeerReport? AgreedLeader(PeerWatch[] peers)
    {
        if (peers is not [{ Report: { IsMember: true } one }, { Report: { IsMember: true } other }])
        {
            return null;
        }

        var agree = one.Group == other.Group && one.Leader == other.Leader && one.Term == other.Term;
        return agree ? Array.Find(peers, peer => peer.Number == one.Leader)?.Report : null;
    }

    public bool Hears(int peer) => IsMember || peer == _sponsor;

    /// <summary>Takes the next step towards a vote: follows a leader, forms a group, or logs what it waits for.</summary>
    /// <param name="peers">The other two members.</param>
    /// <param name="own">This member's own report.</param>
    public async Task ConsiderAsync(PeerWatch[] peers, PeerReport own)
    {
        // A member with a state of its own ignores peers that run on a placeholder state.
        peers = Array.FindAll(peers, peer => raftLog.UngroupedState is null || peer.Report is not { IsPlaceholder: true });
        var members = Array.FindAll(peers, peer => peer.Report is { IsMember: true });
        var areOfTwoGroups = members is [var one, var other] && one.Report?.Group != other.Report?.Group;
        if (AgreedLeader(peers) is { } leader)
        {
            await raftLog.SaveVoteAsync(vote => vote with { IsVoter = IsMember }, CancellationToken.None);
            _sponsor = leader.Leader;
            _target ??= members.Max(peer => peer.Report?.Last.Index);
        }
        else if (members.Length == 0 && !raftLog.HasGroup)
        {
            await ConsiderFoundingAsync(peers, own);
        }
        else if (!raftLog.HasGroup && members.All(peer => peer.Report?.Last.ServingTerm == 0))
        {
            // Nobody has served in that group, so there is nothing to have forgotten. The vote comes with the founder's state.
            await SetVoterAsync(true);
            _sponsor = Array.Exists(members, peer => peer.Number == _sponsor) ? _sponsor : members[0].Number;
        }
        else if (areOfTwoGroups && Array.Find(members, peer => peer.Report?.IsPlaceholder == true) is { } placeholder)
        {
            // A placeholder state has granted nothing, so its holders need nothing that this member may have forgotten.
            await SetVoterAsync(true);
            _sponsor = placeholder.Number;
        }
        else
        {
            LogOnce(areOfTwoGroups
                ? "The other two servers have the states of different groups, so nobody serves. "
                    + "Stop all three, -backup the newer state, and -restore it on all three."
                : "This server lacks the group's state. It joins once both other servers are up, and has no vote until then.");
        }

        if (own.Applied.Index >= _target)
        {
            await SetVoterAsync(true);
            LogOnce("This server has caught up with the group, and votes from now on.");
        }
    }

    /// <summary>Whether both peers have been up without the group's state for three seconds. Called ten times a second.</summary>
    public bool IsLastWithState(PeerWatch[] peers)
    {
        var areBothEmpty = peers.All(peer => peer.Report is { IsOut: false, UngroupedState: null, Last.Index: 0 });
        _checksAlone = areBothEmpty && raftLog.Replica.Last.ServingTerm != 0 ? _checksAlone + 1 : 0;
        return _checksAlone >= ChecksUntilAlone;
    }

    /// <summary>
    /// Forms a new group on this member's state, as a placeholder state. The other two may have had commits that this member
    /// lacks, so the group keeps its holders and grants nothing new.
    /// </summary>
    public Task FormPlaceholderAsync()
    {
        Invariants.Check(raftLog.HasGroup, "Only a member with the group's state forms a group alone.");
        LogOnce(
            "Both other servers have lost the group's state. This server forms a group on its own, which may lack something.");
        return raftLog.FormGroupAsync(raftLog.ReadAll().AsRestored().AsPlaceholder());
    }

    private async Task ConsiderFoundingAsync(PeerWatch[] peers, PeerReport own)
    {
        var present = peers
            .Select(peer => (peer.Number, peer.Report))
            .Where(peer => peer.Report is { IsOut: false } report && report.Group == Guid.Empty)
            .Append((Number: self, Report: own))
            .ToDictionary(member => member.Number, member => member.Report ?? own);
        var isThirdAbsent = peers.Length < 2 || peers
            .Where(peer => !present.ContainsKey(peer.Number))
            .Any(peer => peer.Report is not null || peer.WhyRefused is not null || peer.Silence > FoundingWait);
        var founder = GroupFormation.FormingMember(present, isThirdAbsent);
        if (founder is null && isThirdAbsent)
        {
            LogOnce($"This server has no group, and {own.WhatItWaitsFor}.");
        }
        else if (founder == self)
        {
            var isStateGone = present.Values.Any(member => member.HadState);
            var state = raftLog.UngroupedState ?? (isStateGone ? Snapshot.Empty.AsPlaceholder() : Snapshot.Empty.AsRestored());
            LogOnce(raftLog.UngroupedState is null
                ? "All three servers are here without a state, and this one forms a group."
                : "This server has the newest state, and forms the group on it.");
            await raftLog.FormGroupAsync(state.StateId == Guid.Empty ? state with { StateId = Guid.NewGuid() } : state);
        }
    }

    private Task SetVoterAsync(bool isVoter) =>
        raftLog.SaveVoteAsync(vote => vote with { IsVoter = isVoter }, CancellationToken.None);

    private void LogOnce(string message)
    {
        if (message != _lastLogged)
        {
            _lastLogged = message;
            log.Write(LogTopic.Hal, message);
        }
    }
}
