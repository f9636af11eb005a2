using Seatwarden.Configuration;
using Seatwarden.Logging;
using Seatwarden.Server;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Startup;
using Seatwarden.Server.Status;

namespace Seatwarden.Testing;

/// <summary>The server's real handlers, sessions, ledger, log and files in this process, without sockets or TLS.</summary>
internal sealed class MemorySite(string config, params string[] features) : SiteFiles(config, features), IAsyncDisposable
{
    private readonly Teardown _teardown = new();
    private RequestHandlers _handlers;

    public SeatService Seats { get; private set; }

    public StorageParts Storage { get; private set; }

    public StatusBuilder Status { get; private set; }

    /// <summary>Nothing runs by itself afterwards. The caller starts the loop, or runs its jobs.</summary>
    public async Task<MemorySite> OpenAsync(TimeProvider time)
    {
        var machine = TestMachine.Of("server", "lic1");
        var options = new StartOptions { ConfigFile = ConfigFile, Time = time, Machine = machine, IsNewSite = true };
        var setup = Setup.Read(options);
        setup.Problems.ThrowOnErrors();
        var log = _teardown.Own(new ServerLog(setup.Log, time));
        var builder = new StorageBuilder(options, setup, TestSite.Modules.Replication, log, _teardown);
        Storage = await builder.OpenAsync(Port, holders: []);
        Storage.Usage.Start(Storage.Journal.ReadCommitted, time);
        Seats = _teardown.Own(new SeatService(Storage.Journal, setup, "boot", log, time));
        Status = new StatusBuilder(Seats.Loop, Storage.Journal, Seats.Sessions, Seats.Idle, Seats.RefusalLog, options, Port);
        _handlers = RequestHandlers.Of(Seats, Status, time);
        return this;
    }

    public MemoryConnection Connect()
    {
        var connection = new MemoryConnection();
        var dispatcher = new RequestDispatcher(connection, Seats.Loop.Setup.Credentials[0], _handlers);

        // The dispatcher's awaits must not come back to the test's context.
        var context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        _ = dispatcher.RunAsync();
        SynchronizationContext.SetSynchronizationContext(context);
        return connection;
    }

    public async ValueTask DisposeAsync()
    {
        await _teardown.DisposeAsync();
        DeleteFilesAndCheckLog();
    }
}
