using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Browsing;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.ShopApi;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web;
using SoapCore;

namespace Seatwarden.Vendor.Distribution;

/// <summary>The addresses that the service has started on. Each is that of customers unless it has one of its own.</summary>
internal sealed record ServiceUrls(string Url, string ApiUrl, string ConsoleUrl);

/// <summary>Runs the web servers of <c>lmxvendor serve</c>, and decides which part of the service each address has.</summary>
internal sealed class DistributionHost : IAsyncDisposable
{
    private const int MaxConnections = 1000;
    private const int PoolThreads = 16;
    private readonly DistributionOptions _options;
    private readonly OrderDatabase _orders;
    private readonly KeyRing _keys;
    private readonly ServiceLog _log;
    private readonly ServiceMetrics _metrics;
    private readonly ServiceHealth _health;
    private readonly SeatRoutes _seats;
    private readonly List<WebApplication> _started = [];
    private Announcer? _announcer;

    public DistributionHost(DistributionOptions options, OrderDatabase orders, KeyRing keys, ServiceLog log)
    {
        (_options, _orders, _keys, _log) = (options, orders, keys, log);
        (_metrics, _health) = (new(orders, options.Certificate), new(orders, keys, log));
        _seats = new(orders, keys, options, log);
    }

    /// <summary>
    /// Whether the customers' address is loopback with no proxy configured, so that only this machine reaches it.
    /// </summary>
    private bool IsPrivate =>
        IPAddress.IsLoopback(_options.Listen.Address) && _options is { BehindProxy: false, Proxies.Count: 0 };

    public async Task<ServiceUrls> StartAsync()
    {
        // Requests wait for the database on the pool's threads, of which .NET would start with only one for each core.
        ThreadPool.SetMinThreads(Math.Max(PoolThreads, Environment.ProcessorCount), completionPortThreads: 1);
        RefusePlainHttp();
        List<(IPEndPoint Address, string Url)> bound = [];
        var urls = new ServiceUrls(
            await UrlOfAsync(_options.Listen) + "/",
            await UrlOfAsync(_options.ApiListen) + ShopApiPipeline.Root,
            await UrlOfAsync(_options.ConsoleListen) + $"{VendorConsole.Root}/");
        _announcer = new(_orders);
        _seats.Ledgers.Url.SetResult(OwnUrlOf(new(urls.Url)));
        _log.Line($"Activating orders of {_keys.Public.Name} at {urls.Url} (WSDL at /?wsdl). Ready to serve...");
        _log.Line($"The customers' portal: {urls.Url}portal/");
        _log.Line(_options.ConsoleListen is null && !IsPrivate
            ? "The console is off. Give it an address with --console-listen."
            : $"The console: {urls.ConsoleUrl}");
        _log.Line(_options.ApiListen is null && !IsPrivate
            ? "The shop's API is off. Give it an address with --api-listen."
            : $"The shop's API: {urls.ApiUrl}/openapi.json");
        return urls;

        async Task<string> UrlOfAsync(IPEndPoint? own)
        {
            var address = own ?? _options.Listen;
            if (!bound.Exists(other => IsSame(other.Address, address)))
            {
                bound.Add((address, await StartAsync(Build(address), address)));
            }

            return bound.Find(other => IsSame(other.Address, address)).Url;
        }
    }

    public async Task WaitForSignalAsync()
    {
        // A web server waits for its open requests, so the clients' WebSockets must be closed first.
        await Task.Delay(Timeout.Infinite, _started[0].Lifetime.ApplicationStopping)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAll(
            [_seats.DisposeAsync().AsTask(), .. _started.Select(application => application.WaitForShutdownAsync())]);
    }

    public async ValueTask DisposeAsync()
    {
        await _seats.DisposeAsync();
        foreach (var application in _started)
        {
            await application.DisposeAsync();
        }

        await (_announcer?.DisposeAsync() ?? default);
    }

    // Port 0 asks for any free port, so two such addresses are two.
    private static bool IsSame(IPEndPoint one, IPEndPoint other) =>
        ReferenceEquals(one, other) || (one.Port != 0 && one.Equals(other));

    private static Task NotFound(HttpContext context)
    {
        context.Response.StatusCode = StatusCodes.Status404NotFound;
        return Task.CompletedTask;
    }

    private string OwnUrlOf(Uri listening)
    {
        var seen = _orders.Engine is PostgresEngine ? _orders.First<string>("SELECT host(inet_client_addr())") : null;
        var own = new UriBuilder(listening) { Host = seen ?? $"{IPAddress.Loopback}" }.Uri;
        return (_options.OwnUrl ?? (ListenAddress.IsAny(_options.Listen.Address) ? own : listening)).AbsoluteUri;
    }

    private IPAddress CallerOf(HttpContext? context) => Callers.AddressOf(context, _options);

    private void LogRequest(HttpContext context, string what)
    {
        var status = context.Response.StatusCode;
        _log.Request(what, CallerOf(context), status.Invariant());
        _metrics.Count("api", status < 400 ? "done" : status < 500 ? "refused" : "failed");
    }

    private void RefusePlainHttp()
    {
        IPEndPoint?[] addresses = [_options.Listen, _options.ApiListen, _options.ConsoleListen];
        var open = Array.Find(addresses, one => one is not null && !IPAddress.IsLoopback(one.Address));
        if (open is not null && _options is { Certificate: null, AllowsPlainHttp: false })
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"Without --certificate, order ids and keys would cross the network to {open} unencrypted. "
                + "If that network is safe, as between a proxy and this machine, add --allow-http.");
        }
    }

    // With a proxy on another machine, --allow-http covers only the hop from that proxy. Customers must still use HTTPS.
    private Task RefuseForwardedPlainHttp(HttpContext context, RequestDelegate next) =>
        _options is { AllowsPlainHttp: true, Proxies.Count: 0 } || !Callers.CameInTheClear(context.Request)
            ? next(context)
            : RequestScreen.AnswerAsync(context, StatusCodes.Status403Forbidden, "Use https:// for this service.");

    private WebApplication Build(IPEndPoint address)
    {
        var (builder, current) = (BuilderFor(address), new HttpContextAccessor());
        var desk = new CustomerDesk(_orders, _keys, _log, _metrics);
        builder.Services
            .AddSoapCore()
            .AddSingleton<IHttpContextAccessor>(current)
            .AddSingleton<ILicenseDistribution>(
                new LicenseDistribution(desk, _options.SiteTerms, () => CallerOf(current.HttpContext)));
        var (application, api) = (builder.Build(), new ShopApiPipeline(_orders, _keys.Public, _seats, LogRequest));
        application.Map("/healthz", branch => branch.Run(context => RequestScreen.AnswerAsync(context, 200, "alive")));
        application.Map("/readyz", branch => branch.Run(AnswerReadyAsync));
        application.Map(SeatRoutes.Root, branch => branch.Run(IsSame(address, _options.Listen) ? _seats.ServeAsync : NotFound));
        application.Use(RefuseForwardedPlainHttp);
        MapPrivate("/metrics", _options.ApiListen, branch => branch.Run(ScrapeAsync));
        MapPrivate(ShopApiPipeline.Root, _options.ApiListen, api.Configure);
        MapPrivate(VendorConsole.Root, _options.ConsoleListen, new VendorConsole(_options, _orders, _log, api).Configure);
        if (IsSame(address, _options.Listen))
        {
            application.Map(Portal.Root, branch => branch.Run(new Portal(desk, _seats, _options.SiteTerms, CallerOf).ServeAsync));
            application.Use(RequestScreen.RunAsync);
            ((IApplicationBuilder)application).UseSoapEndpoint<ILicenseDistribution>(
                "/",
                new SoapEncoderOptions(),
                SoapSerializer.DataContractSerializer);
        }

        return application;

        // A part without an address of its own is at the customers' address only for callers on this machine.
        void MapPrivate(string path, IPEndPoint? own, Action<IApplicationBuilder> configure) => application.Map(path, branch =>
            configure(branch.Use((context, next) =>
                IsSame(own ?? _options.Listen, address)
                && (own is not null || (IsPrivate && !Callers.IsForwarded(context.Request)))
                    ? next(context)
                    : NotFound(context))));
    }

    private async Task AnswerReadyAsync(HttpContext context)
    {
        var why = await _health.WhyNotReadyAsync();
        await RequestScreen.AnswerAsync(context, why is null ? 200 : StatusCodes.Status503ServiceUnavailable, why ?? "ready");
    }

    private async Task ScrapeAsync(HttpContext context)
    {
        context.Response.ContentType = MetricsText.ContentType;
        await context.Response.WriteAsync(_metrics.Scrape(await _health.WhyNotReadyAsync() is null, _seats.Ledgers.Count));
    }

    private WebApplicationBuilder BuilderFor(IPEndPoint address)
    {
        var limit = new ConnectionLimit(MaxConnections, "The service", _log.Line, TimeProvider.System);
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        ShopApiPipeline.AddServices(builder.Services);
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = RequestScreen.MaxBytes;
            kestrel.Listen(address, listen => listen.UseLimit(limit).UseHttpsIfGiven(_options.Certificate));
        });
        return builder;
    }

    private async Task<string> StartAsync(WebApplication application, IPEndPoint address)
    {
        _started.Add(application);
        try
        {
            await application.StartAsync();
            return application.Urls.First();
        }
        catch (Exception e) when (e is IOException or System.Net.Sockets.SocketException)
        {
            throw new LicensingException(ReturnCode.NoNetwork, $"Cannot listen on {address}: {e.GetBaseException().Message}.");
        }
    }
}
