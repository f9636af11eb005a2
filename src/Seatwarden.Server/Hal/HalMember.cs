using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.DemandRecording;
using Seatwarden.Server.Hal.Healing;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal;

/// <summary>This server's part in a HAL group: its peers, its Raft node and its role, and the loops that tend them.</summary>
internal sealed class HalMember : IAsyncDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _stop = new();
    private readonly LagWatch[] _lags = [new(), new(), new()];
    private readonly UsageBacklog _backlog;
    private readonly string _boot;
    private readonly ServerLog _log;
    private readonly TimeProvider _time;
    private readonly RoleTimer _roleTimer;
    private Task _running = Task.CompletedTask;

    /// <exception cref="LicensingException">A journal in the state directory is too new, or cannot be trusted.</exception>
    public HalMember(
        Setup setup,
        int self,
        string stateDirectory,
        UsageBacklog backlog,
        DemandKeeper demand,
        string boot,
        ServerLog log,
        TimeProvider time)
    {
        _backlog = backlog;
        _boot = boot;
        _log = log;
        _time = time;
        backlog.IsKept = setup.Config.UsageDatabase is not null;
        Seed = new Seed(stateDirectory, log);
        Network = new PeerNetwork(setup, self, log);
        Peers = [.. Network.Others.Select(number => new PeerWatch(Network, number, OwnIndex, log, time))];
        Raft = new Participation(new HalDirectory(stateDirectory), backlog, Network, Peers, log, time);
        Demand = new DemandSync(demand, Network, Peers, time);
        LeaderHandler = new LeaderHandler(Raft, Peers, self, time);
        var leader = new LeaderClient(Network, Raft, LeaderHandler);
        Role = new ServingRole(self, Raft, leader, () => Seed.FindNewestAsync(Peers), time);
        _roleTimer = new RoleTimer(Interval, LeaderHandler, time);
        HandOver = new HandOver(Network, Raft, Peers, LeaderHandler, _roleTimer, log, time);
    }

    public PeerNetwork Network { get; }

    public PeerWatch[] Peers { get; }

    public Participation Raft { get; }

    public DemandSync Demand { get; }

    public Seed Seed { get; }

    public LeaderHandler LeaderHandler { get; }

    public ServingRole Role { get; }

    public HandOver HandOver { get; }

    /// <summary>What its usage databases know.</summary>
    public Func<Evidence?> OfUsage { get; init; } = () => null;

    public int Number => Network.Self;

    public CancellationToken Stopping => _stop.Token;

    /// <summary>The commits that this member knows of from outside the Raft log.</summary>
    public Evidence[] Evidence => [.. new[] { Seed.Evidence, Raft.Evidence, OfUsage() }.OfType<Evidence>()];

    /// <summary>Starts looking for the peers.</summary>
    public void Begin()
    {
        List<Task> loops = [.. Peers.Select(peer => Task.Run(() => peer.RunAsync(_stop.Token)))];
        loops.AddRange([RepeatAsync(TendOwnStateAsync), RepeatAsync(WatchLagsAsync), RepeatAsync(LeaderHandler.TendAsync)]);
        loops.Add(Task.Run(() => Demand.RunAsync(_stop.Token)));
        var mayServe = Number < 3;
        if (mayServe)
        {
            loops.Add(RepeatAsync(Role.TendAsync, _roleTimer.WaitForNextTickAsync));
        }

        _running = Task.WhenAll(loops);
    }

    public Task LeaveAsync()
    {
        Role.Leave();
        return HandOver.AnnounceAsync();
    }

    public void Adopt(Setup next)
    {
        _backlog.IsKept = next.Config.UsageDatabase is not null;
        Network.Adopt(next);
    }

    /// <summary>0 while it keeps up with the leader, and null until that is known.</summary>
    public long? EntriesBehind(int number) => _lags[number - 1].EntriesBehind;

    /// <param name="asker">The peer that it is for, or 0.</param>
    public PeerReport Report(int asker = 0)
    {
        var node = Raft.Node;
        var trouble = Raft.Trouble;
        var evidence = Evidence;
        var lastIndex = node?.LastIndex ?? (Raft.HasHistory ? PeerReport.OutWithHistory : 0);
        return new(node is not null && Raft.IsMember, lastIndex, node?.Leader ?? 0, node?.Term ?? 0, IsServing: Role.Tenure != 0)
        {
            Steady = new(_boot, _time.Steady()),
            Details = new MemberDetails(
                AppliedIndex: node?.AppliedIndex ?? 0,
                Position: node?.Replica.Position ?? new(0, 0, 0),
                Histories: node?.Replica.Histories ?? HistorySpan.Unknown,
                IsOut: node is null,
                trouble?.Reason,
                trouble?.Cause,
                YourIndex: Array.Find(Peers, peer => peer.Number == asker)?.HighestIndex ?? 0,
                Seed.Commit,
                evidence,
                OfferedStates: [.. evidence.Where(known => known.FetchState is not null).Select(known => known.Commit)]),
        };
    }

    /// <summary>A peer's stamp as this server's steady time, so that a failover sees how far their calendars differ.</summary>
    public SteadyStamp InOwnTime(SteadyStamp stamp) =>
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

    private long OwnIndex() => Raft.Node?.AppliedIndex ?? 0;

    private async Task TendOwnStateAsync()
    {
        await Raft.TendAsync();
        if (Raft is { IsMember: true, Node.Replica.Position.Sequence: > 0 })
        {
            Seed.Retire();
        }
    }

    private Task WatchLagsAsync()
    {
        var members = Peers.Select(peer => (peer.Number, peer.Report)).Append((Number, Report: Report())).ToList();
        var leaders = members.Where(member => member.Report?.Leader == member.Number).Select(member => member.Report);
        var leader = leaders.MaxBy(report => report?.Term);
        foreach (var (number, report) in members)
        {
            _lags[number - 1].Check(report is { IsMember: true } ? report.StoredIndex : null, leader?.StoredIndex);
        }

        return Task.CompletedTask;
    }

    private async Task RepeatAsync(Func<Task> step)
    {
        using var timer = new PeriodicTimer(Interval, _time);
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
                var isExpected = e is LicensingException || TextFile.IsFileError(e);
                _log.Warn(isExpected ? e.Message : $"A fault in the HAL member, which goes on: {e}");
                await Task.Delay(PauseAfterFailure, _time, _stop.Token);
            }
        }
    });
}
