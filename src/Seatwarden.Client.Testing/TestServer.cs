using System.Collections.Concurrent;
using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Server;

namespace Seatwarden.Client.Testing;

/// <summary>A real license server in the test's process. A test can cut and restore the application's connection to it.</summary>
public sealed class TestServer : IAsyncDisposable
{
    private readonly ConcurrentQueue<LicenseClient> _colleagues = [];
    private readonly LicenseServer _server;
    private readonly TcpRelay _relay;

    private TestServer(LicenseServer server, LicenseClientOptions options)
    {
        _server = server;
        _relay = new TcpRelay(server.Port);
        Options = options with { LicensePath = $"{_relay.Port}@{IPAddress.Loopback}" };
    }

    /// <summary>Options for the application's client, with this server as the license path.</summary>
    public LicenseClientOptions Options { get; }

    /// <summary>Ends the application's connections and blocks new ones. The server keeps running.</summary>
    public void CutLine() => _relay.Cut();

    /// <summary>Lets the application connect again.</summary>
    public void RestoreLine() => _relay.Restore();

    /// <summary>Takes seats as a colleague on another machine would. Dispose of the result to give them back.</summary>
    /// <exception cref="LicensingException">The seats are not available.</exception>
    public Task<Seat> TakeSeatAsync(string feature, int count = 1)
    {
        var name = $"colleague{_colleagues.Count + 1}";
        var colleague = new LicenseClient(Options with
        {
            LicensePath = $"{_server.Port}@{IPAddress.Loopback}",
            StoreDirectory = $"{Options.StoreDirectory}-{name}",
            Machine = Options.Machine with { User = name, Host = $"{name}-pc", FullHost = () => "" },
        });
        _colleagues.Enqueue(colleague);
        return colleague.CheckoutAsync(feature, new() { Count = count });
    }

    /// <summary>Takes the application's seats away, as an administrator does with -removeuser.</summary>
    /// <exception cref="LicensingException">The application holds no seat.</exception>
    public Task RemoveApplicationAsync() => Task.Run(() => _server.RemoveUserAsync(Options.Machine.User, Options.Machine.Host));

    /// <summary>Stops the server and the colleagues.</summary>
    public async ValueTask DisposeAsync()
    {
        _relay.Dispose();
        await Task.WhenAll(_colleagues.Select(colleague => colleague.DisposeAsync().AsTask())).ConfigureAwait(false);
        await Task.Run(() => _server.DisposeAsync().AsTask()).ConfigureAwait(false);
    }

    internal static async Task<TestServer> StartAsync(string directory, string configuration, LicenseClientOptions options)
    {
        var configFile = Path.Combine(directory, "lmx-serv.cfg");
        File.WriteAllText(configFile, $"""
            {configuration}
            TCP_BIND_ADDRESS = {IPAddress.Loopback}
            TCP_LISTEN_PORT = 0
            STATE_DIR = state
            LOG_FILE = server.log
            MIN_USER_REMOVE_TIME = 0
            """);
        var start = new StartOptions
        {
            ConfigFile = configFile,
            ProgramPath = Path.Combine(directory, "lmx-serv"),
            Time = options.Time,
            Machine = options.Machine,
            IsDiscoverable = false,
            IsNewSite = true,
        };

        // The server's code does not expect a test framework's synchronization context.
        var modules = new ServerModules(new NoReplication(), StartDashboard: null);
        return new(await Task.Run(() => LicenseServer.StartAsync(start, modules)).ConfigureAwait(false), options);
    }
}
