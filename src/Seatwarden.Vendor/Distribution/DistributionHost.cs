using System.Net;
using System.Net.Security;
using System.Xml;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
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
    private const int MaxRequestBytes = 16 * 1024;

    /// <summary>Serves until a signal stops it.</summary>
    public static async Task RunAsync(DistributionOptions options, OrderDatabase orders, SigningKey key, TextWriter log)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            (kestrel.AddServerHeader, kestrel.Limits.MaxRequestBodySize, kestrel.Limits.MaxConcurrentConnections) = (false, MaxRequestBytes, 1000);
            kestrel.Listen(options.Listen, listen => _ = options.Certificate is null ? listen : listen.UseHttps((_, _, _, _) => new(new SslServerAuthenticationOptions { ServerCertificateContext = options.Certificate }), null!));
        });
        var current = new HttpContextAccessor();
        builder.Services.AddSoapCore().AddSingleton<IHttpContextAccessor>(current)
            .AddSingleton<ILicenseDistribution>(new LicenseDistribution(orders, key, () => CallerOf(current.HttpContext!, options.BehindProxy), TimeProvider.System, log));

        await using var application = builder.Build();
        application.Use(ScreenAsync);
        ((IApplicationBuilder)application).UseSoapEndpoint<ILicenseDistribution>("/", new SoapEncoderOptions(), SoapSerializer.DataContractSerializer);
        try
        {
            await application.StartAsync();
        }
        catch (Exception e) when (e is IOException or System.Net.Sockets.SocketException)
        {
            throw new LicensingException(ReturnCode.NoNetwork, $"Cannot listen on {options.Listen}: {e.GetBaseException().Message}.");
        }

        await log.WriteLineAsync($"Activating orders of {key.Public.Name} at {application.Urls.First()}/ (WSDL at /?wsdl). Ready to serve...");
        await application.WaitForShutdownAsync();
    }

    private static IPAddress CallerOf(HttpContext context, bool behindProxy) =>
        behindProxy && IPAddress.TryParse(context.Request.Headers["X-Forwarded-For"].ToString().Split(',')[^1].Trim(), out var forwarded) ? forwarded : context.Connection.RemoteIpAddress!;

    /// <summary>Only small, plain XML reaches the SOAP stack.</summary>
    private static async Task ScreenAsync(HttpContext context, RequestDelegate next)
    {
        var request = context.Request;
        if (!HttpMethods.IsPost(request.Method))
        {
            await (request.Query.ContainsKey("wsdl") ? next(context) : RefuseAsync(context, 200, "This is a Seatwarden License Distribution Service. Use lmxendutil -activate with this URL, or see ?wsdl."));
            return;
        }

        try
        {
            using var body = new MemoryStream();
            await request.Body.CopyToAsync(body);
            using (var xml = XmlReader.Create(new MemoryStream(body.ToArray()), new() { DtdProcessing = DtdProcessing.Prohibit }))
            {
                while (xml.Read() && xml.Depth <= 16)
                {
                }

                request.Body = xml.EOF ? new MemoryStream(body.ToArray()) : throw new XmlException();
            }
        }
        catch (Exception e) when (e is XmlException or BadHttpRequestException)
        {
            await RefuseAsync(context, (e as BadHttpRequestException)?.StatusCode ?? 400, $"A request must be well-formed XML of at most {MaxRequestBytes} bytes, without a DTD.");
            return;
        }

        await next(context);
    }

    private static Task RefuseAsync(HttpContext context, int status, string text)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, "text/plain");
        return context.Response.WriteAsync(text + "\n");
    }
}
