using System.Net.Security;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal;

/// <summary>The journal of a HAL group: puts this member's parts together, and commits through whichever member leads Raft.</summary>
internal sealed class HalJournal : IJournal
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    private readonly CancellationTokenSource _stop = new();
    private readonly PeerNetwork _network;
    private readonly PeerWatch[] _peers;
    private readonly VotingRight _admission;
    private readonly RaftTransport _transport;
    private readonly ServerLog _log;
    private readonly TimeProvider _time;
    private RaftNode _node = null!;
    private LeaderHandler _leaderDesk = null!;
    private ServingRole _office = null!;
    private Task _running = Task.CompletedTask;

    private HalJournal(Setup setup, int self, string directory, ServerLog log, TimeProvider time)
    {
        (_log, _time, _network, _admission) = (log, time, new PeerNetwork(setup, self), new VotingRight(directory, log));
        _peers = [.. _network.Others.Select(number => new PeerWatch(_network, number, log, time))];
        _transport = new RaftTransport(_network, self, number => _admission.IsMember && Array.Find(_peers, peer => peer.Number == number)!.Report is not null);
    }

    public event Action? TenureChanged;

    public long Tenure => _office.Tenure;

    public bool Lends => _network.Self == 1;

    public HalStatus Hal
    {
        get
        {
            var members = _peers.Select(peer => Describe(peer.Number, peer.Report, peer.WhyRefused)).Append(Describe(_network.Self, Report(), null)).OrderBy(member => member.Number).ToArray();
            return new(_network.Self, Tenure != 0 ? _network.Self : Array.Find(members, member => member.Role == "serving")?.Number, members);
        }
    }

    /// <summary>Commits wait here for the usage database. The Raft log is the durable one.</summary>
    public static JournalFile OpenUsageBacklog(string stateDirectory)
    {
        VotingRight.CheckFormat(DirectoryIn(stateDirectory));
        return new JournalFile(Directory.CreateDirectory(DirectoryIn(stateDirectory)).FullName, syncEveryCommit: false);
    }

    public static async Task<HalJournal> StartAsync(Setup setup, int self, string stateDirectory, JournalFile usageBacklog, ServerLog log, TimeProvider time)
    {
        var directory = DirectoryIn(stateDirectory);
        var journal = new HalJournal(setup, self, directory, log, time);
        try
        {
            var replica = new Replica(new DirectoryInfo(Path.Combine(directory, "snapshots")), usageBacklog, log) { KeepsUsage = setup.Config.UsageDatabase is not null };
            journal._node = await RaftNode.StartAsync(directory, replica, journal._transport);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"{directory} cannot be opened: {e.Message} If it is damaged, move it away while the other two servers are up, and this one rejoins.");
        }

        journal._leaderDesk = new LeaderHandler(journal._node, journal._peers, self, time);
        journal._office = new ServingRole(journal._network, journal._node, journal._leaderDesk, time, journal.OnTenureChanged);
        return journal;
    }

    /// <summary>Starts looking for the peers.</summary>
    public void Begin()
    {
        _log.Write(LogTopic.Hal, $"This license server is HAL server {_network.Self}: " + _network.Self switch
        {
            1 => "the MASTER, which grants and lends.",
            2 => "it grants while server 1 is away, and never lends.",
            _ => "it votes and keeps a copy, and never serves.",
        });
        Array.ForEach(_peers, peer => _log.Write(LogTopic.Hal, $"Peer server {peer.Number}: {_network.AddressOf(peer.Number)}"));
        LogAllowance();
        _running = Task.WhenAll([.. _peers.Select(peer => Task.Run(() => peer.RunAsync(_stop.Token))), Repeat(TendAsync), _network.Self < 3 ? Repeat(_office.TendAsync) : Task.CompletedTask]);
    }

    public void Adopt(Setup next)
    {
        _node.Replica.KeepsUsage = next.Config.UsageDatabase is not null;
        _network.Adopt(next);
    }

    public Snapshot Recover(long tenure) => _office.Recover(tenure);

    public void Commit(JournalEntry entry, LedgerState state) => _office.CommitAsync(entry).GetAwaiter().GetResult();

    public ValueTask<bool> ConfirmAsync(long tenure) => _office.ConfirmAsync(tenure);

    public SslServerAuthenticationOptions PeerTls() => _network.ServerOptions();

    public async Task ServePeerAsync(Stream stream)
    {
        try
        {
            var peer = await _network.AcceptAsync(stream);
            if (peer is { Channel: PeerChannel.Raft } && _admission.Hears(peer.Number))
            {
                await _transport.ServeAsync(stream);
            }

            while (peer is { Channel: PeerChannel.Calls } && await Frames.ReadAsync(stream, PeerNetwork.MaxFrame, _stop.Token) is [var call, .. var argument])
            {
                var view = (PeerCall)call == PeerCall.Report ? null : await _leaderDesk.AnswerAsync(peer.Number, (PeerCall)call, argument);
                await stream.WriteAsync(Frames.Encode((PeerCall)call == PeerCall.Report ? Report().Write : writer => GroupView.Write(writer, view)), _stop.Token);
            }
        }
        finally
        {
            _network.Close(stream);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        _network.Dispose();
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _node.DisposeAsync();
    }

    private static string DirectoryIn(string stateDirectory) => Path.Combine(stateDirectory, "hal");

    private PeerReport Report() => new(_admission.IsMember, _node.LastIndex, _node.Leader, _node.Term, Tenure != 0);

    private HalMemberStatus Describe(int number, PeerReport? report, string? misfit) => new(
        number,
        _network.AddressOf(number).ToString(),
        report switch { null => misfit is null ? "down" : "refused", { IsServing: true } => "serving", { IsMember: false } => "joining", _ => number == 3 ? "witness" : "standby" },
        report is not null,
        misfit);

    private Task TendAsync()
    {
        if (!_admission.IsMember)
        {
            _admission.Consider(_peers, _node.AppliedIndex);
        }

        return _leaderDesk.TendAsync();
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
                await Task.Delay(TimeSpan.FromSeconds(5), _time, _stop.Token);
            }
        }
    });

    private void OnTenureChanged()
    {
        LogAllowance();
        TenureChanged?.Invoke();
    }

    private void LogAllowance()
    {
        _log.Write(LogTopic.Hal, $"CHECKOUT requests on this server are {(Tenure != 0 ? "" : "NOT ")}ALLOWED!");
        _log.Write(LogTopic.Hal, $"BORROW requests on this server are {(Tenure != 0 && Lends ? "" : "NOT ")}ALLOWED!");
    }
}
