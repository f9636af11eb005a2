using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// Keeps a server with an empty disk from voting. It may once have acknowledged commits that it has forgotten, and its
/// vote could elect a peer that never had them. So it first catches up from a leader that the other two agree on.
/// </summary>
internal sealed class VotingRight(HalDirectory directory, ServerLog log)
{
    private static readonly TimeSpan FoundingWait = TimeSpan.FromSeconds(3);

    private volatile bool _isMember = directory.HasVote;
    private volatile int _sponsor;
    private long? _target;
    private bool _toldOfWait;

    public bool IsMember => _isMember;

    /// <summary>The leader that both peers follow, or one is, with a vote each. Null if there is none.</summary>
    public static PeerReport? AgreedLeader(PeerWatch[] peers)
    {
        if (peers is not [{ Report: { IsMember: true } one }, { Report: { IsMember: true } other }])
        {
            return null;
        }

        var agree = one.Leader == other.Leader && one.Term == other.Term;
        return agree ? Array.Find(peers, peer => peer.Number == one.Leader)?.Report : null;
    }

    public static bool AllHadTheirSay(PeerWatch[] peers) =>
        peers.All(peer => peer.Report is not null || peer.Silence > FoundingWait);

    public bool Hears(int peer) => _isMember || peer == _sponsor;

    public void Consider(PeerWatch[] peers, long appliedIndex)
    {
        var reports = peers.Select(peer => peer.Report).OfType<PeerReport>().ToList();
        var groupHasHistory = reports.Exists(report => report.LastIndex > 0);
        if (AgreedLeader(peers) is { } leader)
        {
            _sponsor = leader.Leader;
            _target ??= reports.Where(report => report.IsMember).Select(report => report.LastIndex).Append(1).Max();
        }
        else if (appliedIndex == 0 && reports.Count > 0 && !groupHasHistory && AllHadTheirSay(peers))
        {
            Join("No peer has any history, so this is a new group.");
        }
        else if (!_toldOfWait && groupHasHistory)
        {
            _toldOfWait = true;
            log.Write(
                LogTopic.Hal,
                "This server has no state. It joins once both other servers are up, and has no vote until then.");
        }

        if (appliedIndex >= _target)
        {
            Join("This server has caught up with the group, and votes from now on.");
        }
    }

    private void Join(string why)
    {
        directory.GiveVote();
        _isMember = true;
        log.Write(LogTopic.Hal, why);
    }
}
