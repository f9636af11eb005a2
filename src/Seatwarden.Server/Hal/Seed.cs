using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal;

/// <summary>
/// A single server's journal in a member's STATE_DIR, which is also what -restore writes. A new group begins with the newest
/// that any member has. A group that has a state already does not need it.
/// </summary>
internal sealed class Seed
{
    private static readonly TimeSpan FetchTimeout = TimeSpan.FromSeconds(30);

    private readonly string _stateDirectory;
    private readonly ServerLog _log;
    private volatile byte[]? _encoded;

    /// <exception cref="Licensing.LicensingException">The journal is too new, or cannot be trusted.</exception>
    public Seed(string stateDirectory, ServerLog log)
    {
        _stateDirectory = stateDirectory;
        _log = log;
        if (JournalFile.IsIn(stateDirectory) && StoredState.Read(stateDirectory).Snapshot is { Id.Sequence: > 0 } snapshot)
        {
            _encoded = snapshot.AsRestored().Encode();
            Evidence = new Evidence("the restored state", snapshot.Id, snapshot.Time);
            log.Write(
                LogTopic.Hal,
                "This server was restored, or was a single server. A new group begins with the newest such state, "
                + "and a group that has one of its own rebuilds this server from that.");
        }
    }

    /// <summary>Its last commit. It stays when the seed is gone.</summary>
    public Evidence? Evidence { get; }

    /// <summary>Null if there is none, or no more.</summary>
    public byte[]? Encoded => _encoded;

    /// <returns>Whether it is known yet what the group is to begin with, and if so that, which may be nothing.</returns>
    public async Task<(bool IsKnown, Snapshot? Snapshot)> FindNewestAsync(PeerNetwork network, PeerWatch[] peers)
    {
        if (!peers.All(peer => peer.Report is not null || peer.Silence > VotingRight.FoundingWait))
        {
            return (false, null);
        }

        List<byte[]?> all = [_encoded];
        try
        {
            foreach (var peer in peers.Where(peer => peer.Report?.Details?.HasSeed == true))
            {
                using var deadline = new CancellationTokenSource(FetchTimeout);
                using var connection = new PeerConnection(network, peer.Number);
                all.Add(await connection.CallAsync(PeerCall.Seed, [], BinaryFields.ReadBlob, deadline.Token));
            }
        }
        catch (ConnectionException)
        {
            return (false, null);
        }

        var snapshots = all.OfType<byte[]>().Where(encoded => encoded.Length > 0).Select(Snapshot.Decode);
        return (true, snapshots.MaxBy(snapshot => (snapshot.Id.History, snapshot.Id.Sequence)));
    }

    /// <summary>For when the group has a state.</summary>
    /// <exception cref="IOException">It cannot be renamed.</exception>
    public void Retire()
    {
        if (_encoded is not null)
        {
            var aside = StoredState.SetAside(_stateDirectory);
            _encoded = null;
            _log.Write(LogTopic.Hal, $"The group has a state, so the journal that this server was started with is now {aside}.");
        }
    }
}
