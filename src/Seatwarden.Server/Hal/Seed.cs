using Seatwarden.Licensing;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Hal;

/// <summary>
/// A single server's journal in a member's STATE_DIR, which is also what -restore writes. A new group begins with the newest
/// that any member has. A group that has a state already takes only the borrows from one that it lacks.
/// </summary>
internal sealed class Seed
{
    private readonly string _stateDirectory;
    private readonly ServerLog _log;
    private volatile bool _isRetired;

    /// <exception cref="LicensingException">The journal is too new, or cannot be trusted.</exception>
    public Seed(string stateDirectory, ServerLog log)
    {
        _stateDirectory = stateDirectory;
        _log = log;
        var hasVote = new HalDirectory(stateDirectory).HasVote;
        try
        {
            if (JournalFile.IsIn(stateDirectory) && StoredState.Read(stateDirectory).Snapshot is { Id.Sequence: > 0 } snapshot)
            {
                Evidence = Evidence.OfState("the restored state", snapshot.AsRestored());
            }
        }
        catch (LicensingException e) when (hasVote && e.Code != ReturnCode.NewerFormat)
        {
            // It is left over from before the member joined.
        }

        if (Evidence is not null && !hasVote)
        {
            log.Write(
                LogTopic.Hal,
                "This server was restored, or was a single server. A new group begins with the newest such state, "
                + "and a group that has one of its own rebuilds this server from that.");
        }
    }

    /// <summary>It stays when the seed is retired.</summary>
    public Evidence? Evidence { get; }

    /// <summary>Null if there is none, or no more.</summary>
    public CommitId? Commit => _isRetired ? null : Evidence?.Commit;

    /// <returns>Whether it is known yet what the group is to begin with, and if so that, which may be nothing.</returns>
    public async Task<(bool IsKnown, Snapshot? Snapshot)> FindNewestAsync(PeerWatch[] peers)
    {
        if (!VotingRight.AllHadTheirSay(peers))
        {
            return (false, null);
        }

        var ofPeers = peers.SelectMany(peer => peer.Evidence.Where(evidence => evidence.Commit == peer.Report?.Details?.Seed));
        if (Evidence.Latest([Evidence, .. ofPeers])?.FetchState is not { } fetch)
        {
            return (true, null);
        }

        return await fetch() is { } state ? (true, Snapshot.Decode(state)) : (false, null);
    }

    /// <summary>For when the group has a state.</summary>
    /// <exception cref="IOException">It cannot be renamed.</exception>
    public void Retire()
    {
        if (Commit is not null)
        {
            var aside = StoredState.SetAside(_stateDirectory);
            _isRetired = true;
            _log.Write(LogTopic.Hal, $"The group has a state, so the journal that this server was started with is now {aside}.");
        }
    }
}
