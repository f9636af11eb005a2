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

        // Registered first: a signal that comes while the server starts is acted on once it has.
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

        PosixSignalRegistration On(PosixSignal signal, Action<LicenseServer> act) => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            started.Task.ContinueWith(running => act(running.Result), TaskScheduler.Default);
            if (EndsTheProcessOnReturn(signal))
            {
                Thread.Sleep(Timeout.Infinite);
            }
        });
    }

    // nohup has SIGHUP ignored, and the runtime takes no signal that is. A handler that does nothing is as safe until then.
    private static void StopIgnoringHangUp()
    {
        const int HangUp = 1;
        if (!OperatingSystem.IsWindows())
        {
            _ = SetHandler(HangUp, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));
        }
    }

    private static void Stop(LicenseServer server) => server.RequestStop();

    // On Windows these two mean that the console is closed and that the system shuts down.
    private static bool EndsTheProcessOnReturn(PosixSignal signal) =>
        OperatingSystem.IsWindows() && signal is PosixSignal.SIGHUP or PosixSignal.SIGTERM;

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetHandler(int signal, nint handler);
}
