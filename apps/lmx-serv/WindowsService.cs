using System.Runtime.Versioning;
using System.ServiceProcess;
using Seatwarden.Configuration;
using Seatwarden.Server;

namespace Seatwarden.Apps.LmxServ;

/// <summary>Runs the server under the Windows service manager.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WindowsService(StartOptions options) : ServiceBase
{
    private const int ExceptionInService = 1064;

    private LicenseServer? _server;

    public static int Host(string name, StartOptions options)
    {
        using var service = new WindowsService(options) { ServiceName = name, CanShutdown = true, AutoLog = false };
        Run(service);
        return service.ExitCode;
    }

    // If this throws, Windows reports that the start failed, and the log has the cause.
    protected override void OnStart(string[] args)
    {
        ExitCode = ExceptionInService;
        _server = LicenseServer.StartAsync(options, Modules.All).GetAwaiter().GetResult();
        ExitCode = 0;
        _server.StopRequested.ContinueWith(_ => Stop(), TaskScheduler.Default);
    }

    protected override void OnStop() => Interlocked.Exchange(ref _server, null)?.DisposeAsync().AsTask().GetAwaiter().GetResult();

    protected override void OnShutdown() => OnStop();
}
