using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Server.Configuration;

namespace Seatwarden.Server.Web;

/// <summary>Kestrel at WEB_LISTEN, with the gate in front of every route.</summary>
internal sealed class WebServer(WebApplication application) : IAsyncDisposable
{
    public string Url => application.Urls.First();

    public static async Task<WebServer> StartAsync(ServerConfig config, WebGate gate, Dashboard dashboard, Metrics metrics)
    {
        var certificates = config.LoadWebCertificate();
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton<IHostLifetime, BorrowedLifetime>();
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            (kestrel.AddServerHeader, kestrel.Limits.MaxRequestBodySize, kestrel.Limits.MaxConcurrentConnections) = (false, 8192, 100);
            (kestrel.Limits.RequestHeadersTimeout, kestrel.Limits.KeepAliveTimeout) = (TimeSpan.FromSeconds(10), TimeSpan.FromSeconds(30));
            kestrel.Listen(config.WebListen!, listen =>
            {
                if (certificates is not null)
                {
                    var tls = new SslServerAuthenticationOptions { ServerCertificateContext = certificates };
                    listen.UseHttps((_, _, _, _) => new(tls), null!);
                }
            });
        });
        var application = builder.Build();
        var routes = dashboard.Routes(metrics.Handler(application));
        application.Run(async context =>
        {
            var route = Array.Find(routes, known => known.Path == context.Request.Path.Value && known.Method == (HttpMethods.IsHead(context.Request.Method) ? "GET" : context.Request.Method));
            await gate.PassAsync(context, route, certificates?.TargetCertificate);
        });
        try
        {
            await application.StartAsync();
            return new WebServer(application);
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            await application.DisposeAsync();
            throw new LicensingException(ReturnCode.NoNetwork, $"Cannot listen on WEB_LISTEN = {config.WebListen}: {e.GetBaseException().Message}.");
        }
    }

    public static IPAddress AddressOf(HttpContext context) => context.Connection.RemoteIpAddress is { IsIPv4MappedToIPv6: true } mapped ? mapped.MapToIPv4() : context.Connection.RemoteIpAddress!;

    public async ValueTask DisposeAsync()
    {
        await application.StopAsync(TimeSpan.FromSeconds(1));
        await application.DisposeAsync();
    }

    /// <summary>Signals are the license server's business, not the web host's.</summary>
    private sealed class BorrowedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
