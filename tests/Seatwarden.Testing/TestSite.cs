using System.Collections.Concurrent;
using Seatwarden.Client;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Accounts;
using Seatwarden.Dashboard;
using Seatwarden.Licensing.Machines;
using Seatwarden.Replication;
using Seatwarden.Server;
using Seatwarden.Store.Backups;

namespace Seatwarden.Testing;

/// <summary>A real server inside the test's process, on clocks and a machine that the test hands in.</summary>
internal sealed class TestSite(string config, params string[] features) : SiteFiles(config, features), IAsyncDisposable
{
    private readonly ConcurrentBag<LicenseClient> _clients = [];
    private LicenseServer _server;

    public TestClocks Clocks { get; } = new();

    public override TimeProvider Time => Clocks;

    /// <summary>Whether the server's clocks move only when the test moves them.</summary>
    public bool HasStoppedClocks { get; init; }

    /// <summary>Whether a server that finds neither marker nor state may skip listening for holders.</summary>
    public bool IsNewSite { get; set; } = true;

    /// <summary>As -logfile gives it.</summary>
    public string LogFile { get; set; }

    public Machine Machine { get; set; } = TestMachine.Of("server", "lic1");

    public IAccountDirectory Accounts { get; init; } = new UnixGroups();

    public ConcurrentQueue<SeatEventArgs> AllEvents { get; } = [];

    /// <summary>Leaves out the warnings of a near end, which most tests' short licenses raise at some moment.</summary>
    public List<SeatEventArgs> Events => [.. AllEvents.Where(change => change.Kind != SeatEventKind.EndingSoon)];

    public StartOptions StartOptions => new()
    {
        ConfigFile = ConfigFile,
        LogFile = LogFile,
        ProgramPath = Files["lmx-serv"],
        Time = HasStoppedClocks ? Clocks.Stopped() : Clocks,
        Machine = Machine,
        Groups = new(Accounts),
        IsNewSite = IsNewSite,
    };

    public static ServerModules Modules { get; } = new(new RaftReplication(), WebServer.StartAsync);

    public BackupCommands Backups => new(StartOptions, Modules.Replication);

    public static Task<TestSite> StartAsync(string config, params string[] features) =>
        new TestSite(config, features).StartAsync();

    /// <summary>Makes three sites a HAL group.</summary>
    public static void Join(TestSite[] sites, string license, string config = "")
    {
        foreach (var site in sites)
        {
            site.Files.Write("acme.credential", sites[0].Files.Read("acme.credential"));
            site.Files.Write("acme.lic", license);
            site.Configure($"{config}\n{HalLinesOf(sites)}");
        }
    }

    public static string HalLinesOf(TestSite[] sites) =>
        string.Concat(sites.Select((member, index) => $"HAL_SERVER{index + 1} = {member.Path}\n"));

    public async Task<TestSite> StartAsync()
    {
        _server = await LicenseServer.StartAsync(StartOptions, Modules);
        return this;
    }

    public ValueTask StopAsync() => Interlocked.Exchange(ref _server, null)?.DisposeAsync() ?? default;

    public Task<string> ReloadAsync() => _server.ReloadAsync();

    public LicenseClient Client(string user = "ada", string host = "ws1", params string[] variables) =>
        Client(Options(user, host, variables));

    public LicenseClient Client(LicenseClientOptions options)
    {
        var client = new LicenseClient(options);
        client.SeatChanged += (_, change) => AllEvents.Enqueue(change);
        _clients.Add(client);
        return client;
    }

    public Task UntilEvent(SeatEventKind kind) => Wait.Until(
        () => Events.Any(change => change.Kind == kind),
        () => string.Join('\n', Events.Select(change => change.Message)));

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_clients.Select(client => client.DisposeAsync().AsTask()));
        await StopAsync();
        DeleteFilesAndCheckLog();
    }
}
