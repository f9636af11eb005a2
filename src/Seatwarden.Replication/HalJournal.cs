using Seatwarden.Configuration;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Signing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Status;
using Seatwarden.Replication.Peers;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication;

/// <summary>The journal of a HAL group, which commits through whichever member leads Raft.</summary>
internal sealed class HalJournal : IReplicatedJournal
{
    private readonly HalMember _member;
    private readonly ServerLog _log;
    private readonly Dictionary<int, PeerConnection> _connections;

    public HalJournal(HalMember member, ServerLog log)
    {
        _member = member;
        _log = log;
        _connections = member.Network.Others.ToDictionary(peer => peer, peer => new PeerConnection(member.Network, peer));
        member.Role.ServingTermChanged += OnServingTermChanged;
    }

    public event Action? ServingTermChanged;

    public string PeerServerName => PeerNetwork.ServerName;

    public ServerCredential PeerCredential => _member.Network.Credential;

    public long ServingTerm => _member.Role.ServingTerm;

    public bool Lends => _member.Number == 1;

    public HalStatus Hal => HalRoles.SeenBy(_member);

    public SiteSettings Settings => _member.Settings;

    public int Number => _member.Number;

    public int[] PeersInTouch => [.. _member.Peers.Where(peer => peer.Report is not null).Select(peer => peer.Number)];

    public Func<int, byte[], Task<byte[]>> AnswerPeer { set => _member.AnswerPeer = value; }

    public IEnumerable<Evidence> Evidence => _member.Evidence.Concat(_member.Peers.SelectMany(peer => peer.Evidence));

    public void Begin()
    {
        var duty = _member.Number switch
        {
            1 => "grants and lends.",
            2 => "grants while server 1 is away, and never lends.",
            _ => "votes and keeps a copy, and never serves.",
        };
        _log.Write(LogTopic.Hal, $"This license server is configured as a HAL {(Lends ? "MASTER" : "SLAVE")}.");
        _log.Write(LogTopic.Hal, $"It is HAL server {_member.Number}, which {duty}");
        foreach (var peer in _member.Network.Others)
        {
            _log.Write(LogTopic.Hal, $"Peer server: {_member.Network.AddressOf(peer).HostAndPort}");
        }

        LogWhatIsAllowed();
        _member.Begin();
    }

    public void Adopt(Setup setup) => _member.Adopt(setup);

    public bool DoPeersHave(string rulesHash) =>
        _member.Peers.All(peer => peer.Report is { IsClosed: false } report && report.Rules == rulesHash);

    public async Task<byte[]> AskPeerAsync(int peer, byte[] request, TimeSpan timeout)
    {
        using var deadline = new CancellationTokenSource(timeout);
        return await _connections[peer].CallAsync(PeerCall.Server, request, BinaryFields.ReadBlob, deadline.Token);
    }

    public Task ServePeerAsync(Stream stream) => new PeerHandler(_member).ServeAsync(stream);

    public Task LeaveAsync() => _member.LeaveAsync();

    public Snapshot Recover(long servingTerm)
    {
        var snapshot = _member.Role.Recover(servingTerm);
        return snapshot with { Monotonic = _member.InOwnTime(snapshot.Monotonic) };
    }

    public Snapshot? ReadCommitted() => _member.Raft.Node is { Log.HasGroup: true } node ? node.Replica.Copy() : null;

    public void Commit(JournalEntry entry)
    {
        // Refuse the commit before it is proposed. A record that too few members can store would stay in the log, and hold up
        // every lease renewal behind it.
        var hasRoom = _member.Peers
            .Where(peer => peer.Report is { IsMember: true })
            .Select(peer => peer.Report?.HasRoom == true)
            .Append(_member.Raft.HasRoom)
            .ToList();
        if (hasRoom.Contains(false) && hasRoom.Count(room => room) < 2)
        {
            throw IJournal.CannotWrite("fewer than two HAL servers have room");
        }

        _member.Role.CommitAsync(entry).GetAwaiter().GetResult();
    }

    public ValueTask<bool> ConfirmAsync(long servingTerm) => _member.Role.ConfirmAsync(servingTerm);

    public ValueTask DisposeAsync() => _member.DisposeAsync();

    private void OnServingTermChanged()
    {
        LogWhatIsAllowed();
        ServingTermChanged?.Invoke();
    }

    private void LogWhatIsAllowed()
    {
        var serves = ServingTerm != 0;
        _log.Write(LogTopic.Hal, $"CHECKOUT requests on this server are {Allowed(serves)}!");
        _log.Write(LogTopic.Hal, $"BORROW requests on this server are {Allowed(serves && Lends)}!");

        static string Allowed(bool isAllowed) => isAllowed ? "ALLOWED" : "NOT ALLOWED";
    }
}
