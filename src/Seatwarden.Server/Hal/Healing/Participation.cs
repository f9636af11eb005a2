using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Healing;

/// <summary>
/// This member's part in Raft, and the one remedy for whatever goes wrong with it: the member steps out, and is rebuilt from
/// the other two as if its disk were empty. It gives up its state only while both of them are well.
/// </summary>
internal sealed class Participation(
    HalDirectory directory,
    UsageBacklog backlog,
    PeerNetwork network,
    PeerWatch[] peers,
    ServerLog log,
    TimeProvider time) : IAsyncDisposable
{
    /// <summary>Long enough to hear it if a peer has stepped out at the same moment.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(1);

    private readonly DiskProbe _probe = new(time);
    private readonly Complaint _deadlock = new(log);
    private volatile Run? _run;
    private volatile Trouble? _trouble;
    private Task _closing = Task.CompletedTask;
    private TimeSpan _peersUnwellAt;
    private TimeSpan _nextAttempt;

    /// <summary>Runs before the state is given up, so that the usage database gets what it can of it.</summary>
    public event Action? GivingUpState;

    /// <summary>Null while it is out.</summary>
    public RaftNode? Node => _run?.Node;

    public bool IsMember => _run?.VotingRight.IsMember == true;

    /// <summary>Why it is out, or was and is being rebuilt; otherwise null.</summary>
    public Trouble? Trouble => _trouble;

    /// <summary>Whether it has, or has had, a part of the group's history.</summary>
    public bool HasHistory => Node is { } node ? node.LastIndex > 0 : directory.HasVote;

    /// <summary>The state that it started or stepped out with, in case the other two have gone on from an older one.</summary>
    public Evidence? Evidence { get; private set; }

    /// <summary>It has been held against its peers, and has a vote.</summary>
    public bool MayServe => _run is { IsAdmitted: true, VotingRight.IsMember: true };

    private bool ArePeersVoting => peers.All(peer => peer.Report is { IsMember: true, Details: not { WhyOut: not null } });

    public async Task OpenAsync()
    {
        RaftStore? store = null;
        try
        {
            directory.Prepare();
            store = await RaftStore.OpenAsync(directory.Location, backlog);
            // Now, since Raft may replace it without any sign of a contradiction.
            await OfferAsync(store);
            var node = await RaftNode.StartAsync(store, new RaftTransport(network, network.Self, MayDial));
            _run = new Run(node, new VotingRight(directory, log), new Diagnosis(node, peers), Opened: time.Steady());
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _closing = store?.DisposeAsync().AsTask() ?? Task.CompletedTask;
            StepOut(Trouble.Of(e));
        }
    }

    /// <summary>Ends when Raft is done with the connection, or at once if this peer is not to be heard.</summary>
    public Task ServeAsync(int peer, Stream stream) => _run is { IsAdmitted: true } run && run.VotingRight.Hears(peer)
        ? run.Node.Transport.ServeAsync(stream)
        : Task.CompletedTask;

    /// <summary>Called ten times a second.</summary>
    public async Task TendAsync()
    {
        if (_run is not { } run)
        {
            await ComeBackAsync();
        }
        else if (Examine(run) is { } trouble)
        {
            StepOut(trouble);
        }
        else if (!run.VotingRight.IsMember)
        {
            run.VotingRight.Consider(peers, run.Node.AppliedIndex);
        }
        else if (run.IsAdmitted && Interlocked.Exchange(ref _trouble, null) is not null)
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

    // A log of another group could win an election, and both who have the right one would step out.
    private bool MayDial(int number) =>
        MayServe
        && Array.Find(peers, peer => peer.Number == number)?.Report is { } report
        && _run?.Diagnosis.IsApartFrom(report) == false;

    private void WarnOfDeadlock(Run run)
    {
        var stranger = Array.Find(peers, peer => run.Diagnosis.IsApartFrom(peer.Report));
        var isThirdEmpty = peers.Any(peer => peer != stranger && peer.Report is { IsMember: false, LastIndex: 0 });
        if (stranger is null || !isThirdEmpty)
        {
            _deadlock.Withdraw();
            return;
        }

        _deadlock.Make(
            $"HAL server {stranger.Number} has the state of another group, and the third server has none, so nothing is granted. "
            + "On each of the two, -backup its state and -restore that. The group then has the borrows of both.");
    }

    private Trouble? Examine(Run run)
    {
        if (!run.IsAdmitted)
        {
            if (!peers.All(peer => peer.LastAsked > run.Opened))
            {
                return null;
            }

            var trouble = run.VotingRight.IsMember ? run.Diagnosis.AtStart() : null;
            run.IsAdmitted = trouble is null;
            return trouble;
        }

        WarnOfDeadlock(run);
        return _probe.Check(() => UseDiskAsync(run.Node)) ?? run.Diagnosis.Check();
    }

    private Task UseDiskAsync(RaftNode node)
    {
        // Leases are renewed without a write, so want of room is no reason to leave a group that needs this vote.
        var room = ArePeersVoting ? Task.Run(directory.CheckRoom) : Task.CompletedTask;
        return Task.WhenAll(node.ProbeDiskAsync(), room);
    }

    private void StepOut(Trouble trouble)
    {
        var isNews = trouble != _trouble;
        _trouble = trouble;
        _peersUnwellAt = time.Steady();
        _nextAttempt = time.Steady() + Settling;
        if (Interlocked.Exchange(ref _run, null) is { Node: var node })
        {
            _closing = Task.Run(() => CloseAsync(node, trouble));
        }

        if (isNews)
        {
            log.Warn(
                $"This server steps out of the HAL group, since {trouble.Reason}. It is rebuilt from the other two as soon as "
                + "its disk works and both are up. If only one has a sound state, -backup that and -restore it on all three.");
        }
    }

    private async Task CloseAsync(RaftNode node, Trouble trouble)
    {
        node.Transport.Cut();
        if (trouble == Trouble.Contradiction)
        {
            await OfferAsync(node.Store).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await node.DisposeAsync();
    }

    private async Task OfferAsync(RaftStore store) =>
        Evidence = Evidence.Latest(Evidence, await store.AsEvidenceAsync("the earlier state"));

    private async Task ComeBackAsync()
    {
        var now = time.Steady();
        var arePeersWell = VotingRight.AgreedLeader(peers) is not null && ArePeersVoting;
        if (!arePeersWell)
        {
            _peersUnwellAt = now;
        }

        // Without them its own files will do, as after any restart, unless they are what is wrong.
        var canRebuild = now - _peersUnwellAt >= Settling;
        var canReopen = !arePeersWell && _trouble is { IsStateSound: true };
        if (now < _nextAttempt || !_closing.IsCompleted || _probe.IsRunning || !(canRebuild || canReopen))
        {
            return;
        }

        _nextAttempt = now + Settling;
        _probe.ForgetOutcome();
        try
        {
            directory.CheckDisk(needsRoom: canRebuild);
            if (canRebuild)
            {
                GiveUpState();
            }
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            _trouble = Trouble.Of(e) with { IsStateSound = _trouble?.IsStateSound == true };
            return;
        }

        await OpenAsync();
    }

    private void GiveUpState()
    {
        GivingUpState?.Invoke();
        backlog.File.Dispose();
        directory.SetAside();
        backlog.File.NoteGone();
        log.Write(LogTopic.Hal, $"This server's state is now {directory.SetAsideLocation}, and is rebuilt from the other two.");
    }

    private sealed record Run(RaftNode Node, VotingRight VotingRight, Diagnosis Diagnosis, TimeSpan Opened)
    {
        public bool IsAdmitted { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }
    }
}
