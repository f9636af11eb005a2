using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Seatwarden.Hosting;
using Seatwarden.Licensing;

namespace Seatwarden.Server.Web;

/// <summary>Kestrel at WEB_LISTEN, with the gate in front of every route.</summary>
internal sealed class WebServer(WebApplication application) : IAsyncDisposable
{
    public const int MaxConnections = 100;

    public string Url => application.Urls.First();

    public static async Task<WebServer> StartAsync(
        IPEndPoint address,
        SslStreamCertificateContext? certificate,
        ConnectionLimit limit,
        WebGate gate,
        Dashboard dashboard,
        Metrics metrics)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton<IHostLifetime, BorrowedLifetime>();
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = 8192;
            kestrel.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(10);
            kestrel.Limits.KeepAliveTimeout = TimeSpan.FromSeconds(30);
            kestrel.Listen(address, listen => listen.UseLimit(limit).UseHttpsIfGiven(certificate));
        });
        var application = builder.Build();
        var routes = dashboard.Routes(metrics.ScrapeAsync);
        application.Run(context => gate.PassAsync(context, RouteOf(context.Request, routes), certificate?.TargetCertificate));
        try
        {
            await application.StartAsync();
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

    public static IPAddress AddressOf(HttpContext context)
    {
        var address = context.Connection.RemoteIpAddress ?? IPAddress.None;
        return address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
    }

    public async ValueTask DisposeAsync()
    {
        await application.StopAsync(TimeSpan.FromSeconds(1));
        await application.DisposeAsync();
    }

    private static Route? RouteOf(HttpRequest request, Route[] routes)
    {
        var method = HttpMethods.IsHead(request.Method) ? "GET" : request.Method;
        return Array.Find(routes, route => route.Path == request.Path.Value && route.Method == method);
    }

    /// <summary>Signals are the license server's business, not the web host's.</summary>
    private sealed class BorrowedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
