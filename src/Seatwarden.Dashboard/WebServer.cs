using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Seatwarden.Configuration;
using Seatwarden.Dashboard.Prometheus;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Server;
using Seatwarden.Server.Connections;
using Seatwarden.Web;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>Runs Kestrel on WEB_LISTEN, with <see cref="WebAuthorization"/> in front of every route.</summary>
internal sealed class WebServer(WebApplication application) : IAsyncDisposable
{


    /// <summary>Starts the dashboard. This is the library's entry point, a <see cref="DashboardStarter"/>.</summary>
    public static async Task<IAsyncDisposable> StartAsync(
        IPEndPoint address,
        SeatService seats,
        AdminParts admin,
        Func<Stream, IPAddress, Task> serveSeats,
        StartOptions options)
    {
        var config = seats.Loop.Setup.Config;
        var certificate = config.LoadWebCertificate(seats.Log.Warn);
        var site = new DashboardLogins(seats.Loop, admin, options.Machine.Host, certificate);
        var sessions = new WebSessions(site, new MemorySessions(options.Time));
        var authorization = new WebAuthorization(sessions);
        var metrics = new Metrics(seats.Loop, admin.Status, admin.Warnings, seats.RefusalLog, config.State.Directory);
        var routes = DashboardRoutes.Of(
            new StatusRoutes(seats.Loop, () => seats.Hal, admin, sessions),
            new RecordRoutes(admin, sessions),
            new ActionRoutes(admin.Desk, sessions),
            new SessionRoutes(sessions, options.Time),
            metrics.ScrapeAsync);
        seats.Loop.CommitTimed += metrics.Commits.Record;

        var application = Build(address, certificate, new(Listener.WebVisitors, "WEB_LISTEN", seats.Log.Warn, options.Time));
        application.Run(context => SeatSockets.IsAskedFor(context.Request)
            ? ServeSeatsAsync(context, site.ClientOf(context), serveSeats)
            : authorization.PassAsync(context, Route.Find(routes, context.Request)));
        try
        {
            await application.StartAsync();
            seats.Log.Info($"Dashboard: {application.Urls.First()}/");
            return new WebServer(application);
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            await application.DisposeAsync();
            throw new LicensingException(
                ReturnCode.NoNetwork,
                $"Cannot listen on WEB_LISTEN = {address}: {e.GetBaseException().Message}.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await application.StopAsync(TimeSpan.FromSeconds(1));
        await application.DisposeAsync();
    }

    private static async Task ServeSeatsAsync(HttpContext context, IPAddress client, Func<Stream, IPAddress, Task> serve)
    {
        if (await SeatSockets.AcceptAsync(context) is { } socket)
        {
            await serve(socket, client);
        }
    }

    private static WebApplication Build(IPEndPoint address, RenewingCertificate? certificate, ConnectionLimit limit)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton<IHostLifetime, NoSignalsLifetime>();
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = 8192;
            kestrel.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(10);
            kestrel.Limits.KeepAliveTimeout = TimeSpan.FromSeconds(30);
            kestrel.Listen(address, listen => listen.UseLimit(limit).UseHttpsIfGiven(certificate));
        });
        return builder.Build();
    }

    /// <summary>Keeps the web host from handling signals, which the license server handles itself.</summary>
    private sealed class NoSignalsLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
