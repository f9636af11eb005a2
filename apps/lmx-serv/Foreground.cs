using System.Runtime.InteropServices;
using Microsoft.Extensions.Hosting.Systemd;
using Seatwarden.Server;
using Seatwarden.Server.Configuration;

namespace Seatwarden.Apps.LmxServ;

/// <summary>Runs the server until a signal or an administrator stops it.</summary>
internal static class Foreground
{
    public static async Task<int> RunAsync(StartOptions options, bool detached)
    {
        // Registered first: a signal that comes while the server starts is acted on once it has.
        var started = new TaskCompletionSource<LicenseServer>();
        using var terminate = On(PosixSignal.SIGTERM, server => server.RequestStop());
        using var interrupt = On(PosixSignal.SIGINT, server => server.RequestStop());
        using var hangUp = On(PosixSignal.SIGHUP, server => _ = server.ReloadAsync());

        var console = detached ? null : Console.OpenStandardOutput();
        await using var server = await LicenseServer.StartAsync(options with { Console = console });
        started.SetResult(server);
        var systemd = new SystemdNotifier();
        systemd.Notify(ServiceState.Ready);
        if (detached)
        {
            Background.Detach(server.Port);
        }

        await server.StopRequested;
        systemd.Notify(ServiceState.Stopping);
        return 0;

        PosixSignalRegistration On(PosixSignal signal, Action<LicenseServer> act) => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            started.Task.ContinueWith(running => act(running.Result), TaskScheduler.Default);
        });
    }
}
