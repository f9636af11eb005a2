using System.Net;
using System.Net.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Keys;
using Seatwarden.Vendor.Orders;
using SoapCore;

namespace Seatwarden.Vendor.Distribution;

/// <param name="Listen">The address and port.</param>
/// <param name="Certificate">For HTTPS.</param>
/// <param name="BehindProxy">Whether to believe X-Forwarded-For, so that guesses are counted for each customer.</param>
internal sealed record DistributionOptions(IPEndPoint Listen, SslStreamCertificateContext? Certificate, bool BehindProxy);

/// <summary>The web server of <c>lmxvendor serve</c>.</summary>
internal static class DistributionHost
{
    private const int MaxConnections = 1000;

    /// <summary>Serves until a signal stops it.</summary>
    public static async Task RunAsync(DistributionOptions options, OrderDatabase orders, SigningKey key, TextWriter log)
    {
        var limit = new ConnectionLimit(MaxConnections, "The service", log.WriteLine, TimeProvider.System);
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = RequestScreen.MaxBytes;
            kestrel.Listen(options.Listen, listen => listen.UseLimit(limit).UseHttpsIfGiven(options.Certificate));
        });
        var current = new HttpContextAccessor();
        var service = new LicenseDistribution(
            orders,
            key,
            () => CallerOf(current.HttpContext, options.BehindProxy),
            TimeProvider.System,
            log);
        builder.Services
            .AddSoapCore()
            .AddSingleton<IHttpContextAccessor>(current)
            .AddSingleton<ILicenseDistribution>(service);

        await using var application = builder.Build();
        application.Use(RequestScreen.RunAsync);
        ((IApplicationBuilder)application).UseSoapEndpoint<ILicenseDistribution>(
            "/",
            new SoapEncoderOptions(),
            SoapSerializer.DataContractSerializer);
        try
        {
            await application.StartAsync();
        }
        catch (Exception e) when (e is IOException or System.Net.Sockets.SocketException)
        {
            throw new LicensingException(
                ReturnCode.NoNetwork,
                $"Cannot listen on {options.Listen}: {e.GetBaseException().Message}.");
        }

        await log.WriteLineAsync(
            $"Activating orders of {key.Public.Name} at {application.Urls.First()}/ (WSDL at /?wsdl). Ready to serve...");
        await application.WaitForShutdownAsync();
    }

    private static IPAddress CallerOf(HttpContext? context, bool behindProxy)
    {
        ArgumentNullException.ThrowIfNull(context);
        var lastForwarded = context.Request.Headers["X-Forwarded-For"].ToString().Split(',')[^1].Trim();
        if (behindProxy && IPAddress.TryParse(lastForwarded, out var forwarded))
        {
            return forwarded;
        }

        return context.Connection.RemoteIpAddress ?? IPAddress.None;
    }
}
