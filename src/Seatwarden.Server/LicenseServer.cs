using Seatwarden.Configuration;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Startup;
using Seatwarden.Store.Backups;

namespace Seatwarden.Server;

/// <summary>A server's parts from one start to their stop.</summary>
internal sealed record RunningServer(
    int Port,
    ServerLog Log,
    Reloader Reloader,
    AdminDesk Desk,
    LedgerLoop Loop,
    MissingState? Missing,
    string[] StartWarnings,
    Teardown Teardown);

/// <summary>
/// A running license server. It restarts its parts within the process in two cases: it started without its state and a state has
/// appeared, or it started with errors in its files and the corrected settings need a restart.
/// </summary>
internal sealed class LicenseServer : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);

    private readonly TaskCompletionSource _stop;
    private readonly ServerModules _modules;
    private readonly Task _restarting;
    private volatile RunningServer _running;

    private LicenseServer(StartOptions options, ServerModules modules, RunningServer running, TaskCompletionSource stop)
    {
        _modules = modules;
        _running = running;
        _stop = stop;
        _restarting = RestartWhenNeededAsync(options);
    }

    public int Port => _running.Port;

    /// <summary>The warnings that were logged before the server was ready.</summary>
    public string[] StartWarnings => _running.StartWarnings;

    /// <summary>Completes when an administrator or a signal asks the server to stop, and faults if a restart fails.</summary>
    public Task StopRequested => _stop.Task;

    /// <summary>Starts a server, and returns once it is ready.</summary>
    /// <exception cref="LicensingException">The server cannot start.</exception>
    public static async Task<LicenseServer> StartAsync(StartOptions options, ServerModules modules)
    {
        var stop = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return new(options, modules, await RunAsync(options, modules, stop, holders: []), stop);
    }

    /// <returns>A message that says what was done.</returns>
    /// <exception cref="LicensingException">The new files have errors, and the old ones stay in force.</exception>
    public Task<string> ReloadAsync() => _running.Desk.DemandAsync(new AdminCommand(AdminAction.Reload), Caller.Signal);

    public Task<string> RemoveUserAsync(string user, string host) =>
        _running.Desk.DemandAsync(new AdminCommand(AdminAction.RemoveUser, user, host), Caller.Signal);

    public void RequestStop() => _stop.TrySetResult();

    public async ValueTask DisposeAsync()
    {
        RequestStop();
        await _restarting;
        await _running.Teardown.DisposeAsync();
    }

    private static async Task<RunningServer> RunAsync(
        StartOptions options,
        ServerModules modules,
        TaskCompletionSource stop,
        Entry[] holders)
    {
        var teardown = new Teardown();
        ServerLog? log = null;
        try
        {
            var setup = new DegradedStart(modules.Replication).ReadSetup(options);
            log = teardown.Own(new ServerLog(setup.Log, options.Time, options.Console));
            var builder = new ServerBuilder(options with { State = setup.Config.State }, modules, setup, log, teardown, stop);
            return await builder.BuildAsync(holders);
        }
        catch (Exception e)
        {
            StartupLog.Failure(log, options, e);
            await teardown.DisposeAsync();
            throw;
        }
    }

    // Checked before a restart, so that files that have gone bad since the start do not stop a server that has holders.
    private bool CouldStart(StartOptions options)
    {
        try
        {
            new DegradedStart(_modules.Replication).ReadSetup(options);
            return true;
        }
        catch (LicensingException)
        {
            return false;
        }
    }

    private async Task RestartWhenNeededAsync(StartOptions options)
    {
        try
        {
            while (_running is { Missing: not null } or { Loop.Setup.Config.HasErrors: true } && !_stop.Task.IsCompleted)
            {
                // Read this before the delay, so that the reply to the reload is sent before the restart.
                var isMended = _running.Reloader.WantsRestart
                    || (_running.Loop.Setup.Config.AwaitedAddress is { } address && Preflight.WhyForeign(address) is null);
                await Task.WhenAny(Task.Delay(PollInterval), _stop.Task);
                if (!_stop.Task.IsCompleted && (isMended || _running.Missing?.LookForChange() == true) && CouldStart(options))
                {
                    await StartAgainAsync(options, cause: isMended ? "The configuration" : "The state directory");
                }
            }
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _stop.TrySetException(e);
        }
    }

    private async Task StartAgainAsync(StartOptions options, string cause)
    {
        // While the state is missing, the holders are only in this server's memory, so hand them to the next start.
        var loop = _running.Loop;
        var entries = _running.Missing is null ? [] : await loop.BetweenTurnsAsync(() => loop.Ledger.State.Entries.ToArray());
        var holders = entries.Where(entry => entry.NeedsSession || entry.IsAboutBorrow).OrderBy(entry => entry.Order);
        _running.Log.Info($"{cause} has changed, so the server starts again on it.");
        await _running.Teardown.DisposeAsync();
        _running = await RunAsync(options, _modules, _stop, [.. holders]);
    }
}
