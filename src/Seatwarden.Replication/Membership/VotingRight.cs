using Seatwarden.Logging;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Membership;

/// <summary>
/// Keeps a server with an empty disk from voting. It may once have acknowledged commits that it has forgotten, and its
/// vote could elect a peer that never had them. So it first catches up from a leader that the other two agree on, unless
/// the group is only being founded.
/// </summary>
internal sealed class VotingRight(RaftLog raftLog, int self, ServerLog log)
{
    /// <summary>Long enough for the peers' reports to be new, and for a leader without a majority to have stepped down.</summary>
    private const int ChecksUntilLast = 30;

    private static readonly TimeSpan FoundingWait = TimeSpan.FromSeconds(3);

    private volatile int _sponsor;
    private long? _target;
    private string? _told;
    private int _checksAsLast;

    public bool IsMember => raftLog.HasGroup && raftLog.Vote.IsVoter;

    /// <summary>The leader that both peers follow, or one is, with a vote each. Null if there is none.</summary>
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

    /// <param name="peers">The other two.</param>
    /// <param name="own">What this member tells them.</param>
    public async Task ConsiderAsync(PeerWatch[] peers, PeerReport own)
    {
        // A member with a state of its own follows no group that only stands in for one.
        peers = Array.FindAll(peers, peer => raftLog.FoundingState is null || peer.Report is not { IsPlaceholder: true });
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
        else if (areOfTwoGroups && Array.Find(members, peer => peer.Report?.IsPlaceholder == true) is { } standIn)
        {
            // A stand-in has granted nothing, so nothing that this member may have forgotten is needed to keep its holders.
            await SetVoterAsync(true);
            _sponsor = standIn.Number;
        }
        else
        {
            Tell(areOfTwoGroups
                ? "The other two servers have the states of different groups, so nobody serves. "
                    + "Stop all three, -backup the newer state, and -restore it on all three."
                : "This server lacks the group's state. It joins once both other servers are up, and has no vote until then.");
        }

        if (own.Applied.Index >= _target)
        {
            await SetVoterAsync(true);
            Tell("This server has caught up with the group, and votes from now on.");
        }
    }

    /// <summary>Whether both others are up, and have lost the group's state. Called ten times a second.</summary>
    public bool IsLastWithState(PeerWatch[] peers)
    {
        var areBothEmpty = peers.All(peer => peer.Report is { IsOut: false, FoundingState: null, Last.Index: 0 });
        _checksAsLast = areBothEmpty && raftLog.Replica.Last.ServingTerm != 0 ? _checksAsLast + 1 : 0;
        return _checksAsLast >= ChecksUntilLast;
    }

    /// <summary>The other two may have had commits that this member lacks, so the new group only keeps the holders.</summary>
    public Task FormPlaceholderAsync()
    {
        Tell("Both other servers have lost the group's state. This server forms a group on its own, which may lack something.");
        return raftLog.FoundAsync(raftLog.ReadAll().AsRestored().AsPlaceholder());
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
        var founder = GroupFormation.Founder(present, isThirdAbsent);
        if (founder is null && isThirdAbsent)
        {
            Tell($"This server has no group, and {own.WhatItWaitsFor}.");
        }
        else if (founder == self)
        {
            var isStateGone = present.Values.Any(member => member.HadState);
            var state = raftLog.FoundingState ?? (isStateGone ? Snapshot.Empty.AsPlaceholder() : Snapshot.Empty.AsRestored());
            Tell(raftLog.FoundingState is null
                ? "All three servers are here without a state, and this one forms a group."
                : "This server has the newest state, and forms the group on it.");
            await raftLog.FoundAsync(state.StateId == Guid.Empty ? state with { StateId = Guid.NewGuid() } : state);
        }
    }

    private Task SetVoterAsync(bool isVoter) =>
        raftLog.SaveVoteAsync(vote => vote with { IsVoter = isVoter }, CancellationToken.None);

    private void Tell(string news)
    {
        if (news != _told)
        {
            _told = news;
            log.Write(LogTopic.Hal, news);
        }
    }
}
