using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Membership;

/// <summary>
/// Runs this member's Raft node, with one remedy for every fault: the member leaves the group, and rejoins by being rebuilt from
/// the other two as if its disk were empty.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>A node speaks Raft only after both peers have been asked and its log has been checked against their reports. An outdated
/// log could otherwise win an election.</item>
/// <item>The state is given up only while both peers vote and agree on a leader, so the last good copy is never lost. Without
/// them, a member whose files are sound reopens those.</item>
/// <item>At most one node is open. The next starts only after the last has closed, since both would write the same
/// journal.</item>
/// </list>
/// After the first <see cref="OpenAsync"/>, one loop drives it through <see cref="TendAsync"/>. Any thread may read the
/// properties and call <see cref="ServeAsync"/>.
/// </remarks>
internal sealed class RaftMembership(
    MemberStore store,
    PeerNetwork network,
    PeerWatch[] peers,
    ServerLog log,
    TimeProvider time) : IAsyncDisposable
{
    /// <summary>Long enough to learn that a peer has left the group at the same moment.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(1);

    private readonly DiskProbe _probe = new(time);
    private volatile Run? _run;
    private volatile MemberFault? _fault;
    private Task _closing = Task.CompletedTask;
    private TimeSpan _peersUnwellAt;
    private TimeSpan _nextAttempt;

    /// <summary>The running Raft node, or null while this member is out of the group.</summary>
    public RaftNode? Node => _run?.Node;

    public bool IsMember => _run?.VotingRight.IsMember == true;

    /// <summary>Why this member left the group. It stays set while the member is being rebuilt, and is null otherwise.</summary>
    public MemberFault? MemberFault => _fault;

    public bool HasRoom => Node?.Log.Reserve.HasRoom == true;

    /// <summary>Whether this member's log has been checked against its peers, and it has a vote.</summary>
    public bool MayServe => _run is { IsAdmitted: true, VotingRight.IsMember: true };

    private bool ArePeersVoting => peers.All(peer => peer.Report is { IsMember: true, WhyOut: null });

    public async Task OpenAsync()
    {
        Invariants.Check(_run is null && _closing.IsCompleted, "Only one Raft node at a time has the journal open.");
        try
        {
            var node = await RaftNode.StartAsync(store.Open(), new RaftTransport(network, network.Self, MayDial));
            var votingRight = new VotingRight(node.Log, network.Self, log);
            _run = new Run(node, votingRight, new LogDiagnosis(node, peers), Opened: time.Monotonic());
        }
        catch (Exception e) when (e is not (OutOfMemoryException or LicensingException { Code: ReturnCode.NewerFormat }))
        {
            LeaveGroup(MemberFault.Of(e));
        }
    }

    /// <summary>
    /// Hands a peer's connection to Raft until Raft is done with it. Returns at once if Raft must not hear that peer.
    /// </summary>
    public Task ServeAsync(int peer, Stream stream) =>
        _run is { IsAdmitted: true } run && run.VotingRight.Hears(peer) && !IsOfOtherGroup(peer)
            ? run.Node.Transport.ServeAsync(stream)
            : Task.CompletedTask;

    public bool IsOfOtherGroup(int peer) => _run?.LogDiagnosis.IsOfOtherGroup(ReportOf(peer)) == true;

    /// <summary>Takes the next step in leaving, rejoining or forming a group. Called ten times a second.</summary>
    /// <param name="own">What this member tells its peers.</param>
    public async Task TendAsync(PeerReport own)
    {
        if (_run is not { } run)
        {
            await RejoinAsync();
        }
        else if (Examine(run) is { } fault)
        {
            LeaveGroup(fault);
        }
        else if (run.IsAdmitted && !run.VotingRight.IsMember)
        {
            await run.VotingRight.ConsiderAsync(peers, own);
        }
        else if (run.IsAdmitted && run.VotingRight.IsLastWithState(peers))
        {
            await run.VotingRight.FormPlaceholderAsync();
        }
        else if (run.IsAdmitted && Interlocked.Exchange(ref _fault, null) is not null)
        {
            log.Write(LogTopic.Hal, "This server is back in the group.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _closing;
        if (Interlocked.Exchange(ref _run, null) is { } run)
        {
            await run.Node.DisposeAsync();
        }
    }

    // Includes the records that are not applied yet: a client may have been told of one before this member heard that it was
    // committed.
    private static Snapshot AllKnownTo(RaftNode node)
    {
        try
        {
            return node.Log.ReadAll();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            return node.Replica.Copy();
        }
    }

    private PeerReport? ReportOf(int number) => Array.Find(peers, peer => peer.Number == number)?.Report;

    // Never dial a member of another group: its log could win an election, and the two with the right log would leave.
    private bool MayDial(int number) => MayServe && ReportOf(number) is not null && !IsOfOtherGroup(number);

    private MemberFault? Examine(Run run)
    {
        if (!run.IsAdmitted)
        {
            if (!peers.All(peer => peer.LastAsked > run.Opened))
            {
                return null;
            }

            var fault = run.VotingRight.IsMember ? run.LogDiagnosis.AtStart() : null;
            run.IsAdmitted = fault is null;
            return fault;
        }

        return _probe.Check(run.Node.Log.ProbeDisk) ?? run.LogDiagnosis.Check();
    }

    private void LeaveGroup(MemberFault fault)
    {
        var isNewFault = fault != _fault;
        _fault = fault;
        _peersUnwellAt = time.Monotonic();
        _nextAttempt = time.Monotonic() + Settling;
        if (Interlocked.Exchange(ref _run, null) is { Node: var node })
        {
            _closing = log.WatchAsync(Task.Run(() => CloseAsync(node, fault)));
        }

        if (isNewFault)
        {
            log.Warn(
                $"This server leaves the HAL group, since {fault.Reason}. It is rebuilt from the other two as soon as "
                + "its disk works and both are up. If only one has a sound state, -backup that and -restore it on all three.");
        }
    }

    private async Task CloseAsync(RaftNode node, MemberFault fault)
    {
        node.Transport.Cut();
        if (fault.Cause == MemberFault.Contradiction.Cause && !node.Replica.IsPlaceholder)
        {
            store.Offer(new StoredState(AllKnownTo(node)).AsEvidence("the earlier state"));
        }

        await node.DisposeAsync();
    }

    private async Task RejoinAsync()
    {
        var now = time.Monotonic();

        // A sound state is never given up for a group that runs on a placeholder state.
        var arePeersWell = VotingRight.AgreedLeader(peers) is { } leader
            && ArePeersVoting
            && !(leader.IsPlaceholder && _fault is { IsStateSound: true });
        if (!arePeersWell)
        {
            _peersUnwellAt = now;
        }

        // Without healthy peers, reopen this member's own files as after a restart, unless those files are the fault.
        var canRebuild = now - _peersUnwellAt >= Settling;
        var canReopen = !arePeersWell && _fault is { IsStateSound: true };
        if (now < _nextAttempt || !_closing.IsCompleted || _probe.IsRunning || !(canRebuild || canReopen))
        {
            return;
        }

        _nextAttempt = now + Settling;
        try
        {
            store.CheckDisk(needsRoom: canRebuild);
            if (canRebuild)
            {
                log.Write(LogTopic.Hal, $"This server's state was moved to {store.GiveUp()}, and is rebuilt from the other two.");
            }
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            _fault = MemberFault.Of(e) with { IsStateSound = _fault?.IsStateSound == true };
            return;
        }

        await OpenAsync();
    }

    private sealed record Run(RaftNode Node, VotingRight VotingRight, LogDiagnosis LogDiagnosis, TimeSpan Opened)
    {
        public bool IsAdmitted { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }
    }
}
