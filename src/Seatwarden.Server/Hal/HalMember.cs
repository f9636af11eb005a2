using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Configuration;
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
    private readonly ServerLog _log;
    private readonly TimeProvider _time;
    private Task _running = Task.CompletedTask;

    private HalMember(ServerLog log, TimeProvider time)
    {
        _log = log;
        _time = time;
    }

    public required PeerNetwork Network { get; init; }

    public required PeerWatch[] Peers { get; init; }

    public required VotingRight VotingRight { get; init; }

    public required RaftTransport Transport { get; init; }

    public required RaftNode Node { get; init; }

    public required LeaderHandler LeaderHandler { get; init; }

    public required ServingRole Role { get; init; }

    public required string Boot { get; init; }

    public int Number => Network.Self;

    public CancellationToken Stopping => _stop.Token;

    public static string DirectoryIn(string stateDirectory) => Path.Combine(stateDirectory, "hal");

    public static async Task<HalMember> StartAsync(
        Setup setup,
        int self,
        string stateDirectory,
        JournalFile usageBacklog,
        string boot,
        ServerLog log,
        TimeProvider time)
    {
        var directory = DirectoryIn(stateDirectory);
        var network = new PeerNetwork(setup, self, log);
        var votingRight = new VotingRight(directory, log);
        PeerWatch[] peers = [.. network.Others.Select(number => new PeerWatch(network, number, log, time))];
        var transport = new RaftTransport(network, self, MayDial);
        var node = await StartNodeAsync();
        var leaderHandler = new LeaderHandler(node, peers, self, time);
        return new HalMember(log, time)
        {
            Boot = boot,
            Network = network,
            Peers = peers,
            VotingRight = votingRight,
            Transport = transport,
            Node = node,
            LeaderHandler = leaderHandler,
            Role = new ServingRole(self, node, new LeaderClient(network, node, leaderHandler), time),
        };

        bool MayDial(int number) => votingRight.IsMember && peers.Any(peer => peer.Number == number && peer.Report is not null);

        async Task<RaftNode> StartNodeAsync()
        {
            try
            {
                var snapshots = new DirectoryInfo(Path.Combine(directory, "snapshots"));
                var replica = new Replica(snapshots, usageBacklog, log) { KeepsUsage = setup.Config.UsageDatabase is not null };
                return await RaftNode.StartAsync(directory, replica, transport);
            }
            catch (Exception e) when (e is not OutOfMemoryException)
            {
                throw new LicensingException(
                    ReturnCode.FileReadError,
                    $"{directory} cannot be opened: {e.Message} "
                    + "If it is damaged, move it away while the other two servers are up, and this one rejoins.");
            }
        }
    }

    /// <summary>Starts looking for the peers.</summary>
    public void Begin()
    {
        List<Task> loops = [.. Peers.Select(peer => Task.Run(() => peer.RunAsync(_stop.Token))), Repeat(TendAsync)];
        var mayServe = Number < 3;
        if (mayServe)
        {
            loops.Add(Repeat(Role.TendAsync));
        }

        _running = Task.WhenAll(loops);
    }

    public void Adopt(Setup next)
    {
        Node.Replica.KeepsUsage = next.Config.UsageDatabase is not null;
        Network.Adopt(next);
    }

    public PeerReport Report() => new(VotingRight.IsMember, Node.LastIndex, Node.Leader, Node.Term, IsServing: Role.Tenure != 0)
    {
        Steady = new(Boot, _time.Steady()),
    };

    /// <summary>A peer's stamp as this server's steady time, so that a failover sees how far their calendars differ.</summary>
    public SteadyStamp InOwnTime(SteadyStamp stamp) =>
        Peers.Select(peer => peer.Lead).FirstOrDefault(lead => lead?.IsFrom(stamp.Boot) == true) is { } lead
            ? new(Boot, stamp.Time - lead.Time)
            : stamp;

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        Network.Dispose();
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Node.DisposeAsync();
    }

    private Task TendAsync()
    {
        if (!VotingRight.IsMember)
        {
            VotingRight.Consider(Peers, Node.AppliedIndex);
        }

        return LeaderHandler.TendAsync();
    }

    private Task Repeat(Func<Task> step) => Task.Run(async () =>
    {
        using var timer = new PeriodicTimer(Interval, _time);
        while (await timer.WaitForNextTickAsync(_stop.Token))
        {
            try
            {
                await step();
            }
            catch (LicensingException e)
            {
                _log.Warn(e.Message);
                await Task.Delay(PauseAfterFailure, _time, _stop.Token);
            }
        }
    });
}
