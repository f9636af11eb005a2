using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Lifecycle;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server;

/// <summary>A running server.</summary>
internal sealed class LicenseServer(
    int port,
    Reloader reloader,
    UserRemoval removal,
    TaskCompletionSource stop,
    Teardown teardown) : IAsyncDisposable
{
    public int Port => port;

    /// <summary>All that the log warned of before the server was ready.</summary>
    public string[] StartWarnings { get; init; } = [];

    /// <summary>Completes when an administrator or a signal asks the server to stop.</summary>
    public Task StopRequested => stop.Task;

    /// <summary>Returns once the server is ready.</summary>
    /// <exception cref="LicensingException">It cannot start, and why.</exception>
    public static async Task<LicenseServer> StartAsync(StartOptions options)
    {
        var teardown = new Teardown();
        ServerLog? log = null;
        try
        {
            var setup = Setup.Read(options);
            if (!MayHaveOnlyLostItsLicenses(setup))
            {
                setup.Problems.ThrowOnErrors();
            }

            log = teardown.Own(new ServerLog(setup.Log, options.Time, options.Console));
            return await new ServerBuilder(options, setup, log, teardown).BuildAsync();
        }
        catch (Exception e)
        {
            StartupLog.Failure(log, options, e);
            await teardown.DisposeAsync();
            throw;
        }
    }

    /// <returns>What was done.</returns>
    /// <exception cref="LicensingException">The new files are bad, and the old ones stay in force.</exception>
    public Task<string> ReloadAsync() => reloader.ReloadAsync();

    public Task<string> RemoveUserAsync(string user, string host) => removal.RemoveAsync(user, host, IPAddress.Loopback);

    public void RequestStop() => stop.TrySetResult();

    public ValueTask DisposeAsync() => teardown.DisposeAsync();

    // Its holders need it running. A HAL server has two others for that.
    private static bool MayHaveOnlyLostItsLicenses(Setup setup) =>
        setup is { Problems.Errors.Count: 0, Config: { IsHal: false } config }
        && setup.Problems.Unserved.TrueForAll(problem => problem.Error.Code == ReturnCode.FileReadError)
        && JournalFile.IsIn(StateLocation.Of(config.StateDirectory, config.Port));
}
