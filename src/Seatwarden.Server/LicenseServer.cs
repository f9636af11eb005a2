using Seatwarden.Licensing;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Discovery;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Handlers;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Lifecycle;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.Status;
using Seatwarden.Server.UsageRecording;
using Seatwarden.Server.Web;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server;

/// <summary>Puts a server's parts together, and takes them apart in the reverse order.</summary>
internal sealed class LicenseServer(StartOptions options) : IAsyncDisposable
{
    private readonly Stack<Func<ValueTask>> _teardown = new();
    private readonly TaskCompletionSource _stopRequested = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Reloader _reloader = null!;

    public int Port { get; private set; }

    /// <summary>Completes when an administrator or a signal asks the server to stop.</summary>
    public Task StopRequested => _stopRequested.Task;

    /// <summary>Returns once the server is ready.</summary>
    /// <exception cref="LicensingException">It cannot start, and why.</exception>
    public static async Task<LicenseServer> StartAsync(StartOptions options)
    {
        var server = new LicenseServer(options);
        ServerLog? log = null;
        try
        {
            var setup = Setup.Load(options);
            log = server.Own(new ServerLog(setup.Log, options.Time, options.Console));
            await server.AssembleAsync(setup, log);
            return server;
        }
        catch (Exception e)
        {
            StartupLog.Failure(log, options, e);
            await server.DisposeAsync();
            throw;
        }
    }

    /// <returns>What was done.</returns>
    /// <exception cref="LicensingException">The new files are bad, and the old ones stay in force.</exception>
    public Task<string> ReloadAsync() => _reloader.ReloadAsync();

    public void RequestStop() => _stopRequested.TrySetResult();

    public async ValueTask DisposeAsync()
    {
        while (_teardown.TryPop(out var step))
        {
            await step();
        }
    }

    private async Task AssembleAsync(Setup setup, ServerLog log)
    {
        var (config, time) = (setup.Config, options.Time);
        StartupLog.Banner(log, options, setup);
        var listener = Own(new Listener(config.BindAddress, config.Port, time));
        Port = listener.Port;
        var locks = Own(new LicenseLocks());
        locks.HoldOnly(setup.Catalog.Licenses);
        var state = Own(new StateDirectory(config.StateDirectory, Port));
        log.Info($"License server using TCP port {Port}.");
        log.Info($"State directory: {state.Location}");

        var file = Own(config.IsHal ? HalJournal.OpenUsageBacklog(state.Location) : new JournalFile(state.Location, syncEveryCommit: true));
        var usage = Own(new UsageFollower(file, state.Location, setup, log));
        var hal = config.IsHal
            ? new HalJournal(await HalMember.StartAsync(setup, HalIdentity.Find(config, Port, options.Machine.Host), state.Location, file, log, time), log)
            : null;
        var journal = hal ?? (IJournal)new SqliteJournal(file, log);
        _teardown.Push(journal.DisposeAsync);

        var loop = Own(new LedgerLoop(journal, setup, log, time));
        var sessions = new SessionTable(time);
        var denials = new RefusalLog(loop, log, time);
        var notifier = new ClientNotifier(loop, sessions, denials, log, time);
        var housekeeping = Own(new Housekeeping(loop, sessions, notifier, time));
        loop.Committed += notifier.OnCommitted;
        loop.TenureChanged += snapshot =>
        {
            housekeeping.OnTenureChanged(snapshot);
            notifier.OnTenureChanged();
            StartupLog.Recovered(log, snapshot);
        };

        _reloader = new Reloader(options, loop, locks, log);
        _reloader.Reloaded += usage.Adopt;
        _reloader.Reloaded += next => hal?.Member.Adopt(next);
        hal?.TenureChanged += () => loop.Submit(housekeeping.Sweep());
        var admin = new AdminHandler(loop, journal, ReloadAsync, RequestStop, log, time);
        var status = new StatusBuilder(loop, journal, denials, options, Port);
        var seats = new SeatHandler(loop, journal, sessions, housekeeping, notifier, denials, time);
        loop.Start();
        // The first turn records the start, so it is on disk before the server calls itself ready.
        await loop.AskAsync(null, failure => failure);
        housekeeping.Start();
        usage.Start(time);
        if (config.WebListen is not null)
        {
            var logins = new Logins(loop, admin, time);
            var dashboard = new Dashboard(loop, status, admin, logins, Own(new History(state.Location, loop, time)));
            var web = await WebServer.StartAsync(config, new WebGate(loop, logins, options.Machine.Host), dashboard, Own(new Metrics(loop, status, denials)));
            _teardown.Push(web.DisposeAsync);
            log.Info($"Dashboard: {web.Url}/");
        }

        listener.Start(new ConnectionHandler(listener, loop, sessions, seats, admin, status, hal, log).ServeAsync);
        _teardown.Push(async () =>
        {
            listener.StopAccepting();
            sessions.Stop();
            await loop.AskAsync(turn => turn.Usage.Add(new(UsageAction.Shutdown)), failure => failure);
            log.Info("Stopped. Seats, borrows and the queue are kept for the next start.");
        });

        if (DiscoveryResponder.TryStart(config.BindAddress, Port, vendor => loop.Setup.CredentialOf(vendor) is not null, log) is { } discovery)
        {
            Own(discovery);
        }

        StartupLog.Features(log, setup);
        log.Info("Ready to serve...");
        hal?.Begin();
    }

    private T Own<T>(T part)
        where T : IDisposable
    {
        _teardown.Push(() =>
        {
            part.Dispose();
            return default;
        });
        return part;
    }
}
