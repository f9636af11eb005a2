using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Logging;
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
    UserRemoval Removal,
    LedgerLoop Loop,
    MissingState? Missing,
    string[] StartWarnings,
    Teardown Teardown);

/// <summary>
/// A running server. One that has started without its state starts again by itself when a state is there, and one that has
/// started with errors does so if the mended files need it.
/// </summary>
internal sealed class LicenseServer : IAsyncDisposable
{
    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(500);

    private readonly TaskCompletionSource _stop;
    private readonly ServerModules _modules;
    private readonly Task _awaitingState;
    private volatile RunningServer _running;

    private LicenseServer(StartOptions options, ServerModules modules, RunningServer running, TaskCompletionSource stop)
    {
        _modules = modules;
        _running = running;
        _stop = stop;
        _awaitingState = AwaitStateAsync(options);
    }

    public int Port => _running.Port;

    /// <summary>All that the log warned of before the server was ready.</summary>
    public string[] StartWarnings => _running.StartWarnings;

    /// <summary>Completes when an administrator or a signal asks the server to stop. It fails if a new start does.</summary>
    public Task StopRequested => _stop.Task;

    /// <summary>Returns once the server is ready.</summary>
    /// <exception cref="LicensingException">It cannot start, and why.</exception>
    public static async Task<LicenseServer> StartAsync(StartOptions options, ServerModules modules)
    {
        var stop = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return new(options, modules, await RunAsync(options, modules, stop, holders: []), stop);
    }

    /// <returns>What was done.</returns>
    /// <exception cref="LicensingException">The new files are bad, and the old ones stay in force.</exception>
    public Task<string> ReloadAsync() => _running.Reloader.ReloadAsync();

    public Task<string> RemoveUserAsync(string user, string host) => _running.Removal.RemoveAsync(user, host, IPAddress.Loopback);

    public void RequestStop() => _stop.TrySetResult();

    public async ValueTask DisposeAsync()
    {
        RequestStop();
        await _awaitingState;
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

    // Files that have gone bad since the start must not end a server that keeps holders.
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

    private async Task AwaitStateAsync(StartOptions options)
    {
        try
        {
            while (_running is { Missing: not null } or { Loop.Setup.Config.HasErrors: true } && !_stop.Task.IsCompleted)
            {
                // Before the pause, in which the reply to the reload leaves.
                var isMended = _running.Reloader.WantsRestart
                    || (_running.Loop.Setup.Config.AwaitedAddress is { } address && Preflight.WhyForeign(address) is null);
                await Task.WhenAny(Task.Delay(LookInterval), _stop.Task);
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
        // Without a state, only this server's memory has them.
        var loop = _running.Loop;
        var entries = _running.Missing is null ? [] : await loop.BetweenTurnsAsync(() => loop.Ledger.State.Entries.ToArray());
        var holders = entries.Where(entry => entry.NeedsSession || entry.IsAboutBorrow).OrderBy(entry => entry.Order);
        _running.Log.Info($"{cause} has changed, so the server starts again on it.");
        await _running.Teardown.DisposeAsync();
        _running = await RunAsync(options, _modules, _stop, [.. holders]);
    }
}
