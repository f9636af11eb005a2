using Seatwarden.Configuration;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Replication.Failover;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication;

/// <summary>
/// This server as a HAL member: it owns the peers' watches, the Raft node and the serving role, and runs their loops.
/// </summary>
internal sealed class HalMember : IAsyncDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    private readonly CancellationTokenSource _stop = new();
    private readonly LagWatch[] _lags = [new(), new(), new()];
    private readonly MemberStore _store;
    private readonly StateLocation _state;
    private readonly string _boot;
    private readonly ServerLog _log;
    private readonly TimeProvider _time;
    private readonly RoleTimer _roleTimer;
    private readonly WarnOnce _stateIsMissing;
    private Task _running = Task.CompletedTask;
    private Guid _markedState;
    private volatile bool _isClosed;
    private volatile string _rules;

    public HalMember(
        Setup setup,
        int self,
        MemberStore store,
        DemandFollower demand,
        string boot,
        ServerLog log,
        TimeProvider time)
    {
        _store = store;
        _state = setup.Config.State;
        _isClosed = setup.Catalog.Suspension is not null;
        _rules = setup.Config.OwnRules.Hash;
        _boot = boot;
        _log = log;
        _time = time;
        _stateIsMissing = new(log);
        Network = new PeerNetwork(setup, self, log);
        Peers = [.. Network.Others.Select(number => new PeerWatch(Network, number, OwnIndex, log, time))];
        Raft = new RaftMembership(store, Network, Peers, log, time);
        Demand = new DemandSync(demand, Network, Peers);
        LeaderHandler = new LeaderHandler(Raft, Peers, self, time);
        var leader = new LeaderClient(Network, Raft, LeaderHandler);
        Role = new ServingRole(self, Raft, leader, time) { GivesWay = GivesWay };
        _roleTimer = new RoleTimer(Interval, LeaderHandler, time);
        HandOver = new HandOver(Network, Raft, Peers, LeaderHandler, _roleTimer, log, time);
    }

    public PeerNetwork Network { get; }

    public PeerWatch[] Peers { get; }

    public RaftMembership Raft { get; }

    public DemandSync Demand { get; }

    public LeaderHandler LeaderHandler { get; }

    public ServingRole Role { get; }

    public HandOver HandOver { get; }

    /// <summary>Gives the evidence from this member's usage databases.</summary>
    public Func<Evidence?> OfUsage { get; init; } = () => null;

    /// <inheritdoc cref="IReplicatedJournal.AnswerPeer"/>
    public Func<int, byte[], Task<byte[]>> AnswerPeer { get; set; } = (_, _) => throw new IOException("It is still starting.");

    public SiteSettings Settings => Raft.Node?.Replica.Applied.Settings ?? SiteSettings.None;

    public int Number => Network.Self;

    public CancellationToken Stopping => _stop.Token;

    /// <summary>The commits that this member knows of from outside the Raft log.</summary>
    public Evidence[] Evidence => [.. new[] { _store.Evidence, OfUsage() }.OfType<Evidence>()];

    /// <summary>Starts looking for the peers.</summary>
    public void Begin()
    {
        List<Task> loops =
        [
            .. Peers.Select(peer => RepeatAsync(() => peer.LookAsync(_stop.Token), PeerWatch.Interval)),
            RepeatAsync(TendOwnStateAsync, Interval),
            RepeatAsync(WatchLagsAsync, Interval),
            RepeatAsync(LeaderHandler.TendAsync, Interval),
            RepeatAsync(() => Demand.FillGapsAsync(_stop.Token), DemandSync.Interval),
        ];
        var mayServe = Number < 3;
        if (mayServe)
        {
            loops.Add(RepeatAsync(Role.TendAsync, _roleTimer.WaitForNextTickAsync));
        }

        _running = Task.WhenAll(loops);
    }

    public void Adopt(Setup next)
    {
        _isClosed = next.Catalog.Suspension is not null;
        _rules = next.Config.OwnRules.Hash;
        Network.Adopt(next);
    }

    public Task LeaveAsync()
    {
        Role.Leave();
        return HandOver.AnnounceAsync();
    }

    /// <summary>How many records a member is behind the leader: 0 while it keeps up, and null until that is known.</summary>
    public long? EntriesBehind(int number) => _lags[number - 1].EntriesBehind;

    /// <param name="asker">The number of the peer that asks, or 0.</param>
    /// <param name="evidenceKnown">The stamp of the evidence that the peer has already. Null if no evidence is wanted.</param>
    public PeerReport Report(int asker = 0, long? evidenceKnown = null)
    {
        var (node, fault, evidence) = (Raft.Node, Raft.MemberFault, Evidence);
        return new()
        {
            IsMember = node is not null && Raft.IsMember,
            IsOut = node is null,
            IsServing = Role.ServingTerm != 0,
            HasRoom = Raft.HasRoom,
            HadState = _state.Marker is not null || _markedState != Guid.Empty,
            IsPlaceholder = node?.Replica.IsPlaceholder == true,
            IsClosed = _isClosed,
            Rules = _rules,
            Group = node?.Group ?? Guid.Empty,
            Last = node?.Replica.Last ?? default,
            Applied = node?.Replica.Applied.Position ?? default,
            Leader = node?.Leader ?? 0,
            Term = node?.Term ?? 0,
            YourIndex = Array.Find(Peers, peer => peer.Number == asker)?.HighestIndexIn(node?.Group ?? Guid.Empty) ?? 0,
            WhyOut = fault?.Reason,
            Cause = fault?.Cause,
            Monotonic = new(_boot, _time.Monotonic()),
            UngroupedState = node?.Log.UngroupedState is { } founding ? new(founding.Id, founding.Position.Term) : null,
            Evidence = evidenceKnown is null || evidenceKnown == PeerReport.StampOf(evidence) ? null : evidence,
        };
    }

    /// <summary>
    /// Converts a peer's stamp to this server's monotonic time, so that a failover can tell how far their wall clocks differ.
    /// </summary>
    public MonotonicStamp InOwnTime(MonotonicStamp stamp) =>
        Peers.Select(peer => peer.Lead).FirstOrDefault(lead => lead?.IsFrom(stamp.Boot) == true) is { } lead
            ? new(_boot, stamp.Time - lead.Time)
            : stamp;

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        Network.Dispose();
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _roleTimer.Dispose();
        await Raft.DisposeAsync();
    }

    private bool GivesWay() =>
        Number == 1 && _isClosed && Peers.Any(peer => peer is { Number: 2, Report: { IsMember: true, IsClosed: false } });

    private long OwnIndex() => Raft.Node?.AppliedIndex ?? 0;

    private async Task TendOwnStateAsync()
    {
        await Raft.TendAsync(Report());
        if (Raft.Node?.Replica.IsPlaceholder == true)
        {
            _stateIsMissing.Make(
                $"The state is missing, so the group takes its running applications back and grants nothing new. {_state.Search} "
                + "Restart each server that lacks its state with its volume mounted and under its earlier account. "
                + "Or stop all three, and -restore a backup. To go on with what the group has, run lmxendutil -endwait.");
        }
        else if (Raft.Node?.Replica.Applied.StateId is { } state && state != Guid.Empty && state != _markedState)
        {
            _markedState = state;
            _state.LeaveMarker(state, _log);
        }
    }

    private Task WatchLagsAsync()
    {
        var members = Peers.Select(peer => (peer.Number, peer.Report)).Append((Number, Report: Report())).ToList();
        var leaders = members.Where(member => member.Report?.Leader == member.Number).Select(member => member.Report);
        var leader = leaders.MaxBy(report => report?.Term);
        foreach (var (number, report) in members)
        {
            _lags[number - 1].Check(report is { IsMember: true } ? report.Applied.Index : null, leader?.Applied.Index);
        }

        return Task.CompletedTask;
    }

    private async Task RepeatAsync(Func<Task> step, TimeSpan interval)
    {
        using var timer = new PeriodicTimer(interval, _time);
        await RepeatAsync(step, timer.WaitForNextTickAsync);
    }

    private Task RepeatAsync(Func<Task> step, Func<CancellationToken, ValueTask<bool>> nextTick) => Task.Run(async () =>
    {
        while (await nextTick(_stop.Token))
        {
            try
            {
                await step();
            }
            catch (Exception e) when (e is not OutOfMemoryException && !_stop.IsCancellationRequested)
            {
                // A fault of the Raft log makes the member leave the group, and is logged then.
                if (Raft.Node is not { Log.Fault: not null })
                {
                    _log.Fault(e);
                }
            }
        }
    });
}
