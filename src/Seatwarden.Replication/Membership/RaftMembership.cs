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
/// This member's part in Raft, and the one remedy for whatever goes wrong with it: the member steps out, and is rebuilt from
/// the other two as if its disk were empty. It gives up its state only while both of them are well.
/// </summary>
internal sealed class RaftMembership(
    MemberStore store,
    PeerNetwork network,
    PeerWatch[] peers,
    ServerLog log,
    TimeProvider time) : IAsyncDisposable
{
    /// <summary>Long enough to hear it if a peer has stepped out at the same moment.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(1);

    private readonly DiskProbe _probe = new(time);
    private volatile Run? _run;
    private volatile MemberFault? _fault;
    private Task _closing = Task.CompletedTask;
    private TimeSpan _peersUnwellAt;
    private TimeSpan _nextAttempt;

    /// <summary>Null while it is out.</summary>
    public RaftNode? Node => _run?.Node;

    public bool IsMember => _run?.VotingRight.IsMember == true;

    /// <summary>Why it is out, or was and is being rebuilt; otherwise null.</summary>
    public MemberFault? MemberFault => _fault;

    public bool HasRoom => Node?.Log.Reserve.HasRoom == true;

    /// <summary>It has been held against its peers, and has a vote.</summary>
    public bool MayServe => _run is { IsAdmitted: true, VotingRight.IsMember: true };

    private bool ArePeersVoting => peers.All(peer => peer.Report is { IsMember: true, WhyOut: null });

    public async Task OpenAsync()
    {
        try
        {
            var node = await RaftNode.StartAsync(store.Open(), new RaftTransport(network, network.Self, MayDial));
            _run = new Run(node, new VotingRight(node.Log, network.Self, log), new LogDiagnosis(node, peers), Opened: time.Monotonic());
        }
        catch (Exception e) when (e is not (OutOfMemoryException or LicensingException { Code: ReturnCode.NewerFormat }))
        {
            LeaveGroup(MemberFault.Of(e));
        }
    }

    /// <summary>Ends when Raft is done with the connection, or at once if this peer is not to be heard.</summary>
    public Task ServeAsync(int peer, Stream stream) =>
        _run is { IsAdmitted: true } run && run.VotingRight.Hears(peer) && !IsOfOtherGroup(peer)
            ? run.Node.Transport.ServeAsync(stream)
            : Task.CompletedTask;

    public bool IsOfOtherGroup(int peer) => _run?.LogDiagnosis.IsOfOtherGroup(ReportOf(peer)) == true;

    /// <summary>Called ten times a second.</summary>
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

    // With its last records too: a client may have been told of one before this member heard that it was committed.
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

    // A log of another group could win an election, and both who have the right one would step out.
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
        var isNews = fault != _fault;
        _fault = fault;
        _peersUnwellAt = time.Monotonic();
        _nextAttempt = time.Monotonic() + Settling;
        if (Interlocked.Exchange(ref _run, null) is { Node: var node })
        {
            _closing = log.WatchAsync(Task.Run(() => CloseAsync(node, fault)));
        }

        if (isNews)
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

        // A sound state is never given up for a group that only stands in for a missing one.
        var arePeersWell = VotingRight.AgreedLeader(peers) is { } leader
            && ArePeersVoting
            && !(leader.IsPlaceholder && _fault is { IsStateSound: true });
        if (!arePeersWell)
        {
            _peersUnwellAt = now;
        }

        // Without them its own files will do, as after any restart, unless they are what is wrong.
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
                log.Write(LogTopic.Hal, $"This server's journal is now {store.GiveUp()}, and is rebuilt from the other two.");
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
