using System.Collections.Concurrent;
using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Auditing;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Discovery;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Notices;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Reports;
using Seatwarden.Server.Startup;
using Seatwarden.Server.Status;
using Seatwarden.Store.Backups;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server;

/// <summary>Puts a server's parts together and starts them. They are stopped in the reverse order.</summary>
internal sealed class ServerBuilder(
    StartOptions options,
    ServerModules modules,
    Setup setup,
    ServerLog log,
    Teardown teardown,
    TaskCompletionSource stop)
{
    private readonly ServerConfig _config = setup.Config;
    private readonly TimeProvider _time = options.Time;

    /// <param name="holders">The holders that the server took back while its state was missing, if this is a restart.</param>
    public async Task<RunningServer> BuildAsync(IEnumerable<Entry> holders)
    {
        var startWarnings = new ConcurrentQueue<string>(Preflight.UnfitUsageFiles(setup));
        log.Warned += startWarnings.Enqueue;
        StartupLog.Banner(log, options, setup);
        var licenses = setup.Catalog.EverInForce.SelectMany(LicenseLocks.NamesOf).Count();
        var boot = options.Machine.Boot();
        var listener = teardown.Own(new Listener(_config.BindAddresses, _config.Port, licenses, boot, log, _time));
        var member = _config.IsHal ? HalIdentity.Find(_config, listener.Port, options.Machine.Host) : 0;
        var locks = teardown.Own(new LicenseLocks(_config, member));
        locks.HoldOnly(setup);

        StartupLog.TcpPort(log, _config.BindAddresses, listener.Port);
        var storage = await new StorageBuilder(options, setup, modules.Replication, log, teardown)
            .OpenAsync(listener.Port, holders);
        var seats = teardown.Own(new SeatService(storage.Journal, setup, options.Machine.Boot(), log, _time));
        seats.Loop.Replying += listener.Outbox.Gather;
        seats.Loop.Replied += listener.Outbox.Release;
        var warnings = new SetupWarnings(seats.Loop);
        var reloader = new Reloader(options, seats.Loop, locks, warnings, log);
        reloader.Reloaded += storage.Adopt;
        if (storage.Journal is IReplicatedJournal hal)
        {
            reloader.Reloaded += hal.Adopt;
            hal.ServingTermChanged += seats.Housekeeping.SweepNow;
        }

        var groups = new GroupWatch(options, seats.Loop, reloader, seats.Postponed);
        seats.LookUpGroups = groups.LookUpAsync;
        var admin = BuildAdministration(seats, storage, reloader, warnings, listener.Port);

        storage.Usage?.Start(storage.Journal.ReadCommitted, _time);
        seats.Loop.Start();
        // The first turn records the start, so it is on disk before the server calls itself ready.
        await seats.Loop.TryDecideAsync(_ => { });
        seats.Housekeeping.Start();
        storage.Demand.Followed += commit => seats.Loop.Demand.Recent.Note(commit.Demand);
        storage.Demand.Flush();
        _ = log.WatchAsync(admin.Reports.RecallRecentRefusalsAsync());
        Repeat(new LicenseFileWatch(options, seats.Loop, reloader, warnings, log).LookAsync, LicenseFileWatch.Interval);
        var subscriptions = teardown.Own(new SubscriptionWatch(seats.Loop, reloader, warnings, log, _time));
        Repeat(subscriptions.LookAsync, SubscriptionWatch.Interval);
        Repeat(groups.LookAsync, GroupWatch.Interval);
        Repeat(admin.Audit.TendAsync, AuditTrail.Interval);
        Repeat(new NoticeWatch(seats, $"{listener.Port}@{options.Machine.Host}", _time).LookAsync, NoticeWatch.Interval);
        var handler = BuildHandler(seats, admin);
        if (_config.WebListen is { } webAddress)
        {
            await StartWebAsync(webAddress, seats, admin, (socket, client) => listener.ServeAsync(socket, client, handler));
        }

        StartListening(listener, seats, handler);
        StartDiscovery(listener.Port, seats.Loop);
        StartupLog.Features(log, setup);
        Array.ForEach(await warnings.ReadAsync(), log.Warn);
        Array.ForEach(DegradedStart.WarningsOf(setup), log.Warn);
        if (storage.Missing is { } missing)
        {
            log.Warn(missing.Warning);
        }
        else if (storage.IsUnknownSite && !options.IsNewSite)
        {
            var seconds = SeatRecovery.ListeningTime.TotalSeconds;
            log.Info($"There is no state yet. Listening {seconds} s for applications that hold seats.");
            await seats.Loop.Listened;
        }

        log.Warned -= startWarnings.Enqueue;
        log.Info("Ready to serve...");
        (storage.Journal as IReplicatedJournal)?.Begin();
        return new(listener.Port, log, reloader, admin.Desk, seats.Loop, storage.Missing, [.. startWarnings], teardown);
    }

    private AdminParts BuildAdministration(
        SeatService seats,
        StorageParts storage,
        Reloader reloader,
        SetupWarnings warnings,
        int port)
    {
        var loop = seats.Loop;
        var peers = storage.Journal is IReplicatedJournal hal ? new PeerRequests(hal) : null;
        var audit = teardown.Own(new AuditTrail(storage.Missing is null ? _config.State.Directory : null, peers, log, _time));
        var reports = new DemandReports(loop, storage.Journal, storage.Demand, _time);
        var licenses = new LicenseAdding(options, loop, reloader, peers);
        peers?.Answer(audit.Receive, licenses.Store);
        loop.RulesTakenUp += (before, after) => _ = log.WatchAsync(audit.RecordRulesAsync(before, after));
        var desk = new AdminDesk(loop, audit, log, () => seats.Hal)
        {
            Requests = new(seats, storage.Missing is null ? null : StartAfresh, _time),
            Reloader = reloader,
            Removal = new(loop, storage.Journal, seats.Sessions, log),
            Licenses = licenses,
            Charges = new(loop, reports, options.Groups),
        };
        var status = new StatusBuilder(loop, storage.Journal, seats.Sessions, seats.Idle, seats.RefusalLog, options, port);
        return new(status, reports, warnings, new(loop, audit, log, _time), audit, desk);
    }

    private string StartAfresh() =>
        new BackupCommands(options, modules.Replication) { NextStep = "It serves in a few seconds." }.StartAfresh();

    private void Repeat(Func<Task> step, TimeSpan interval) => teardown.Own(log.Repeat(step, interval, _time));

    private async Task StartWebAsync(IPEndPoint address, SeatService seats, AdminParts admin, Func<Stream, IPAddress, Task> serve)
    {
        if (modules.StartDashboard is not { } start)
        {
            log.Warn("WEB_LISTEN does not apply: this server has no dashboard.");
            return;
        }

        try
        {
            teardown.Add((await start(address, seats, admin, serve, options)).DisposeAsync);
        }
        catch (LicensingException e) when (seats.Sessions.Count > 0 || setup.Catalog.Suspension is not null)
        {
            log.Warn($"{e.Error.Message} The server runs without its dashboard, as applications hold its seats.");
        }
    }

    private ConnectionHandler BuildHandler(SeatService seats, AdminParts admin)
    {
        var handlers = RequestHandlers.Of(seats, admin.Status, _time) with
        {
            Reports = new(admin.Reports),
            Admin = new(admin.Logins, admin.Desk, stopServer: () => stop.TrySetResult(), _time),
        };
        return new(seats.Loop, handlers, seats.Journal as IReplicatedJournal, log, _time);
    }

    private void StartListening(Listener listener, SeatService seats, ConnectionHandler handler)
    {
        listener.Start(handler);
        teardown.Add(async () =>
        {
            listener.StopAccepting();
            seats.Sessions.Stop();
            await seats.Loop.TryDecideAsync(turn =>
            {
                seats.Loop.Demand.CloseRefusals();
                turn.MayWriteRefusals = true;
                turn.Usage.Add(new(UsageAction.Shutdown));
            });
            await ((seats.Journal as IReplicatedJournal)?.LeaveAsync() ?? Task.CompletedTask);
            log.Info("Stopped. Seats, borrows and the queue are kept for the next start.");
        });
    }

    private void StartDiscovery(int port, LedgerLoop loop)
    {
        if (options.IsDiscoverable && _config.IsDiscoverable)
        {
            DiscoveryResponder.Start(_config.BindAddresses, port, Serves, log).ForEach(responder => teardown.Own(responder));
        }

        bool Serves(string vendor) => loop.Setup.CredentialOf(vendor) is not null;
    }
}
