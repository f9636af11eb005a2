using Seatwarden.Configuration;
using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>The servers' machines and files. Its license ends at the run's one midnight, and a renewal lies beside it.</summary>
internal sealed class Site
{
    public const int LongestTimeout = 40;
    public const string Solver = "solver";
    public static readonly DateTimeOffset Midnight = DateTimeOffset.Parse("2031-01-01T00:00:00Z");

    /// <summary>Both features always have the same COUNT.</summary>
    public static readonly string[] Features = [Solver, "cores"];

    private static readonly ServerCredential SharedCredential = TestVendor.Acme.Key.IssueCredential();
    private static readonly int[] Counts = [2, 3, 5];
    private static readonly int[] Timeouts = [5, 12, LongestTimeout];
    private static readonly Dictionary<int, Feature[]> ThisYear = Issue("END=2030-12-31");
    private static readonly Dictionary<int, Feature[]> NextYear = Issue("START=2031-01-01");

    private readonly Scheduler _scheduler;
    private int _thisYear;
    private int _nextYear;
    private int _boots;

    public Site(Scheduler scheduler, DateTimeOffset start, ServerLog log)
    {
        _scheduler = scheduler;
        Log = log;
        Journal = new SharedJournal(scheduler);
        Checker = new Checker(scheduler, Journal);
        FastRelease = scheduler.AnyOf(Enum.GetValues<FastRelease>());
        IsCrowded = scheduler.OneIn(2);
        var servers = scheduler.OneIn(3) ? 2 : 1;
        Addresses = [.. Enumerable.Range(1, servers).Select(number => new ServerAddress($"lic{number}", 6200))];
        Clocks = Array.ConvertAll(Addresses, _ => new MachineClocks(scheduler, start));
        Servers = new ServerProcess[Addresses.Length];
        ChangeFiles();
    }

    public Checker Checker { get; }

    public SharedJournal Journal { get; }

    public ServerLog Log { get; }

    public ServerCredential Credential { get; } = SharedCredential;

    public FastRelease FastRelease { get; set; }

    public int TimeoutSeconds { get; set; }

    public ServerAddress[] Addresses { get; }

    public MachineClocks[] Clocks { get; }

    public ServerProcess[] Servers { get; }

    public bool IsGroup => Addresses.Length > 1;

    /// <summary>At a crowded site somebody nearly always waits, so that few borrows succeed and few seats are free.</summary>
    public bool IsCrowded { get; }

    public int Serving { get; private set; }

    /// <summary>Whether a dead server's machine is off, so that it does not even refuse.</summary>
    public bool IsPowerOff { get; set; }

    /// <summary>So many different features, in any order.</summary>
    public static string[] SomeFeatures(Scheduler scheduler, int count) =>
        [.. (scheduler.OneIn(2) ? Features : Enumerable.Reverse(Features)).Take(count)];

    public void ChangeFiles()
    {
        _thisYear = _scheduler.AnyOf(Counts);
        _nextYear = _scheduler.AnyOf(Counts);
        TimeoutSeconds = _scheduler.AnyOf(Timeouts);
    }

    public void Start(int server) => Servers[server] = new ServerProcess(_scheduler, this, Clocks[server], $"boot {++_boots}");

    public void StartAll()
    {
        Checker.NoteTimeout(TimeoutSeconds);
        for (var server = 0; server < Servers.Length; server++)
        {
            Start(server);
        }

        HandTo(0);
    }

    public void HandTo(int server)
    {
        if (Clocks[server].Step != Clocks[Serving].Step)
        {
            Checker.NoteServerClockChanged();
        }

        Serving = server;
        Servers[server].TakeOver();
    }

    public Setup Setup(DateOnly today)
    {
        var config = new ServerConfig { ClientTimeoutSeconds = TimeoutSeconds, FastRelease = FastRelease };
        if (IsGroup)
        {
            Addresses.CopyTo(config.HalServers, 0);
        }

        var rules = LedgerDriver.RulesOf("IDLE_TIMEOUT_ALL = 0");
        var catalog = new Catalog([.. ThisYear[_thisYear], .. NextYear[_nextYear]], rules, today);
        return new Setup(config, Log: null, [Credential], catalog, new SetupProblems());
    }

    private static Dictionary<int, Feature[]> Issue(string dates) => Counts.ToDictionary(
        count => count,
        count => Array.ConvertAll(
            Features,
            name => TestVendor.Parse(TestVendor.Acme.Issue($"{name} COUNT={count} BORROW={BorrowStore.Hours} {dates}"))[0]));
}
