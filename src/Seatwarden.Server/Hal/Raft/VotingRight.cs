using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// Keeps a server with an empty disk from voting. It may once have acknowledged commits that it has forgotten, and its
/// vote could elect a peer that never had them. So it first catches up from a leader that the other two agree on.
/// </summary>
internal sealed class VotingRight
{
    private const string Header = "Seatwarden HAL state, format ";
    private const int Format = 1;
    private static readonly TimeSpan FoundingWait = TimeSpan.FromSeconds(3);

    private readonly string _marker;
    private readonly ServerLog _log;
    private volatile bool _isMember;
    private volatile int _sponsor;
    private long? _target;
    private bool _toldOfWait;

    public VotingRight(string directory, ServerLog log)
    {
        (_marker, _log) = (Path.Combine(directory, "member"), log);
        _isMember = CheckFormat(directory);
    }

    public bool IsMember => _isMember;

    /// <returns>Whether the directory is that of a member.</returns>
    public static bool CheckFormat(string directory)
    {
        var marker = Path.Combine(directory, "member");
        if (File.Exists(marker))
        {
            StoredFormat.RefuseNewer(directory, Numbers.TryParse(TextFile.Read(marker).Replace(Header, "").Trim(), 0, int.MaxValue, out var format) ? format : 0, Format);
        }

        return File.Exists(marker) && Directory.Exists(Path.Combine(directory, "log"));
    }

    public bool Hears(int peer) => _isMember || peer == _sponsor;

    public void Consider(PeerWatch[] peers, long appliedIndex)
    {
        var reports = Array.ConvertAll(peers, peer => peer.Report);
        if (reports is [{ IsMember: true, Leader: not 0 } one, { IsMember: true } other] && (one.Leader, one.Term) == (other.Leader, other.Term))
        {
            (_sponsor, _target) = (one.Leader, _target ?? Math.Max(1, Math.Max(one.LastIndex, other.LastIndex)));
        }
        else if (appliedIndex == 0 && reports.Any(report => report is not null) && !reports.Any(report => report?.LastIndex > 0) && peers.All(peer => peer.Report is not null || peer.Silence > FoundingWait))
        {
            Join("No peer has any history, so this is a new group.");
        }
        else if (!_toldOfWait && reports.Any(report => report?.LastIndex > 0))
        {
            _toldOfWait = true;
            _log.Write(LogTopic.Hal, "This server has no state. It joins once both other servers are up, and has no vote until then.");
        }

        if (appliedIndex >= _target)
        {
            Join("This server has caught up with the group, and votes from now on.");
        }
    }

    private void Join(string why)
    {
        AtomicFile.Write(_marker, $"{Header}{Format}\n", overwrite: true);
        _isMember = true;
        _log.Write(LogTopic.Hal, why);
    }
}
