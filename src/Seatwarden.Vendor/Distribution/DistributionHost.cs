using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Seatwarden.Hosting;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.ShopApi;
using SoapCore;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Runs the web servers of <c>lmxvendor serve</c>: the SOAP service for customers, and the shop's API.</summary>
internal sealed class DistributionHost(DistributionOptions options, OrderDatabase orders, SigningKey key, ServiceLog log)
    : IAsyncDisposable
{
    private const int MaxConnections = 1000;

    private readonly List<WebApplication> _started = [];

    private bool ApiSharesAddress => options.Listen.Port != 0 && options.Listen.Equals(options.ApiListen);

    /// <summary>
    /// Whether the customers' address is loopback with no proxy configured, so that only this machine reaches it.
    /// </summary>
    private bool IsPrivate => IPAddress.IsLoopback(options.Listen.Address) && options is { BehindProxy: false, Proxies.Count: 0 };

    /// <returns>The URL for customers, and the root of the API.</returns>
    public async Task<(string Url, string ApiUrl)> StartAsync()
    {
        RefusePlainHttp();
        var api = new ShopApiPipeline(orders, key.Public, LogRequest);
        var url = await StartAsync(ForCustomers(api), options.Listen);
        var apiUrl = url;
        if (options.ApiListen is { } apart && !ApiSharesAddress)
        {
            var application = BuilderFor(apart).Build();
            application.Use(RefuseForwardedPlainHttp);
            application.Map(ShopApiPipeline.Root, api.Configure);
            apiUrl = await StartAsync(application, apart);
        }

        log.Line($"Activating orders of {key.Public.Name} at {url}/ (WSDL at /?wsdl). Ready to serve...");
        log.Line(options.ApiListen is null && !IsPrivate
            ? "The shop's API is off. Give it an address with --api-listen."
            : $"The shop's API: {apiUrl}{ShopApiPipeline.Root}/openapi.json");
        return (url + "/", apiUrl + ShopApiPipeline.Root);
    }

    public Task WaitForSignalAsync() => Task.WhenAll(_started.Select(application => application.WaitForShutdownAsync()));

    public async ValueTask DisposeAsync()
    {
        foreach (var application in _started)
        {
            await application.DisposeAsync();
        }
    }

    private static Task NotFound(HttpContext context)
    {
        context.Response.StatusCode = StatusCodes.Status404NotFound;
        return Task.CompletedTask;
    }

    private IPAddress CallerOf(HttpContext? context) => Caller.AddressOf(context, options);

    private void LogRequest(HttpContext context, string what, string outcome) => log.Request(what, CallerOf(context), outcome);

    private void RefusePlainHttp()
    {
        var open = Array.Find([options.Listen, options.ApiListen], one => one is not null && !IPAddress.IsLoopback(one.Address));
        if (open is not null && options is { Certificate: null, AllowsPlainHttp: false })
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"Without --certificate, order ids and keys would cross the network to {open} unencrypted. "
                + "If that network is safe, as between a proxy and this machine, add --allow-http.");
        }
    }

    private bool HasApi(HttpContext context) =>
        ApiSharesAddress || (options.ApiListen is null && IsPrivate && !Caller.IsForwarded(context.Request));

    // With a proxy on another machine, --allow-http covers only the hop from that proxy. Customers must still use HTTPS.
    private Task RefuseForwardedPlainHttp(HttpContext context, RequestDelegate next) =>
        options is { AllowsPlainHttp: true, Proxies.Count: 0 } || !Caller.CameInTheClear(context.Request)
            ? next(context)
            : RequestScreen.AnswerAsync(context, StatusCodes.Status403Forbidden, "Use https:// for this service.");

    private WebApplication ForCustomers(ShopApiPipeline api)
    {
        var builder = BuilderFor(options.Listen);
        var current = new HttpContextAccessor();
        var service = new LicenseDistribution(orders, key, options.SiteTerms, CurrentCaller, options.Time, log);
        builder.Services
            .AddSoapCore()
            .AddSingleton<IHttpContextAccessor>(current)
            .AddSingleton<ILicenseDistribution>(service);

        var application = builder.Build();
        application.Use(RefuseForwardedPlainHttp);
        application.Map(ShopApiPipeline.Root, branch =>
            api.Configure(branch.Use((context, next) => HasApi(context) ? next(context) : NotFound(context))));
        application.Use(RequestScreen.RunAsync);
        ((IApplicationBuilder)application).UseSoapEndpoint<ILicenseDistribution>(
            "/",
            new SoapEncoderOptions(),
            SoapSerializer.DataContractSerializer);
        return application;

        IPAddress CurrentCaller() => CallerOf(current.HttpContext);
    }

    private WebApplicationBuilder BuilderFor(IPEndPoint address)
    {
        var limit = new ConnectionLimit(MaxConnections, "The service", log.Line, TimeProvider.System);
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        ShopApiPipeline.AddServices(builder.Services);
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = RequestScreen.MaxBytes;
            kestrel.Listen(address, listen => listen.UseLimit(limit).UseHttpsIfGiven(options.Certificate));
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
