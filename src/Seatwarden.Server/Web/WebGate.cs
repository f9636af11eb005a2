using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Web;

/// <summary>Decides whether a request may reach its route, and turns failures into answers.</summary>
internal sealed class WebGate(LedgerLoop loop, Logins logins, string hostName)
{
    public async Task PassAsync(HttpContext context, Route? route, X509Certificate2? certificate)
    {
        var (request, headers) = (context.Request, context.Response.Headers);
        headers.ContentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
        (headers.XContentTypeOptions, headers.CacheControl) = ("nosniff", "no-store");
        try
        {
            var (status, why) = !IsOurName(request.Host.Host, certificate) ? (421, "This server does not go by that host name. Add it to WEB_HOSTS.")
                : !IsOwnOrigin(request) ? (403, "The request comes from another site's page.")
                : route is null ? (404, "There is no such page.")
                : !await MayAsync(context, route.Access) ? (401, "Log in first.")
                : (200, "");
            await (status == 200 ? route!.Handle(context) : WebJson.WriteAsync(context, new Notice(why), status));
        }
        catch (LicensingException e)
        {
            await WebJson.WriteAsync(context, new Notice(e.Error.Message), e.Code == ReturnCode.AdminDenied ? 403 : 409);
        }
        catch (Exception e) when (e is JsonException or FormatException)
        {
            await WebJson.WriteAsync(context, new Notice("The request is malformed."), 400);
        }
    }

    // A browser names the origin of every POST, so one without is not from our page.
    private static bool IsOwnOrigin(HttpRequest request) => request.Headers.Origin is [{ } origin]
        ? Uri.TryCreate(origin, UriKind.Absolute, out var uri) && Words.Same(uri.Authority, request.Host.Value) && (uri.Scheme == Uri.UriSchemeHttps || !request.IsHttps)
        : HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    // A name that we do not know could be one that another site has pointed at this address.
    private bool IsOurName(string host, X509Certificate2? certificate) => IPAddress.TryParse(host, out _)
        || loop.Setup.Config.WebHosts.Concat(["localhost", hostName]).Concat(loop.Setup.Config.HalServers.Select(server => server?.Host)).Any(name => Words.Same(name, host))
        || (Uri.CheckHostName(host) == UriHostNameType.Dns && certificate?.MatchesHostname(host) == true);

    private async Task<bool> MayAsync(HttpContext context, Access access) => access == Access.Anyone
        || (access == Access.Viewer && !loop.Setup.Config.WebNeedsLogin)
        || logins.IsLoggedIn(context)
        || (access == Access.Viewer && await logins.HasPasswordHeaderAsync(context));
}
