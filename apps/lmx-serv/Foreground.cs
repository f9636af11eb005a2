using System.Runtime.InteropServices;
using Microsoft.Extensions.Hosting.Systemd;
using Seatwarden.Configuration;
using Seatwarden.Server;

namespace Seatwarden.Apps.LmxServ;

/// <summary>Runs the server until a signal or an administrator stops it.</summary>
internal static partial class Foreground
{
    public static async Task<int> RunAsync(StartOptions options, bool detached)
    {
        StopIgnoringHangUp();

        // Register the handlers first, so that a signal during the start is acted on once the server has started.
        var started = new TaskCompletionSource<LicenseServer>();
        using var terminate = On(PosixSignal.SIGTERM, Stop);
        using var interrupt = On(PosixSignal.SIGINT, Stop);
        using var hangUp = On(PosixSignal.SIGHUP, OperatingSystem.IsWindows() ? Stop : server => _ = server.ReloadAsync());
        using var controlBreak = OperatingSystem.IsWindows() ? On(PosixSignal.SIGQUIT, Stop) : null;

        var console = detached ? null : Console.OpenStandardOutput();
        await using var server = await LicenseServer.StartAsync(options with { Console = console }, Modules.All);
        started.SetResult(server);
        var systemd = new SystemdNotifier();
        systemd.Notify(ServiceState.Ready);
        if (detached)
        {
            Background.Detach(server);
        }

        await server.StopRequested;
        systemd.Notify(ServiceState.Stopping);
        return 0;

        PosixSignalRegistration On(PosixSignal signal, Action<LicenseServer> act) =>
            PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = true;
                started.Task.ContinueWith(running => act(running.Result), TaskScheduler.Default);
                if (EndsTheProcessOnReturn(signal))
                {
                    Thread.Sleep(Timeout.Infinite);
                }
            });
    }

    // nohup sets SIGHUP to be ignored, and the runtime installs no handler for an ignored signal. So install a harmless one
    // (getpid), which protects the process just as well until ours is registered.
    private static void StopIgnoringHangUp()
    {
        const int HangUp = 1;
        if (!OperatingSystem.IsWindows())
        {
            _ = SetHandler(HangUp, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));
        }
    }

    private static void Stop(LicenseServer server) => server.RequestStop();

    // On Windows, SIGHUP means that the console was closed, and SIGTERM that the system is shutting down. Windows ends the
    // process when the handler returns, so the handler must wait for the server to stop.
    private static bool EndsTheProcessOnReturn(PosixSignal signal) =>
        OperatingSystem.IsWindows() && signal is PosixSignal.SIGHUP or PosixSignal.SIGTERM;

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetHandler(int signal, nint handler);
}
