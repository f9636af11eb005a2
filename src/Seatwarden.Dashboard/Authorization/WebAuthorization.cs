using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Loop;

namespace Seatwarden.Dashboard.Authorization;

/// <summary>Decides whether a request may reach its route, and turns failures into answers.</summary>
internal sealed class WebAuthorization(LedgerLoop loop, WebSessions sessions, string hostName)
{
    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    public async Task PassAsync(HttpContext context, Route? route, X509Certificate2? certificate)
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        try
        {
            await HandleAsync(context, route, certificate);
        }
        catch (LicensingException e)
        {
            await RefuseAsync(context, e.Code == ReturnCode.AdminDenied ? 403 : 409, e.Error.Message);
        }
        catch (Exception e) when (e is JsonException or FormatException)
        {
            await RefuseAsync(context, 400, e is FormatException ? e.Message : "The request is malformed.");
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            await RefuseAsync(context, e.StatusCode, "That is too large. The limit is 1 MB for a license, and 8 KB otherwise.");
        }
    }

    private static Task RefuseAsync(HttpContext context, int status, string why) =>
        WebJson.WriteAsync(context, new Notice(why), status);

    private static bool IsOwnOrigin(HttpRequest request)
    {
        // A browser sends Origin with every POST, so a POST without it does not come from our page. A script that bears a token
        // is judged by that alone, and no other site's page can make a browser send one.
        if (request.Headers.Origin is not [{ } origin])
        {
            return HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method)
                || WebSessions.BearerOf(request) is not null;
        }

        return Uri.TryCreate(origin, UriKind.Absolute, out var uri)
            && Words.Same(uri.Authority, request.Host.Value)
            && (uri.Scheme == Uri.UriSchemeHttps || !request.IsHttps);
    }

    private async Task HandleAsync(HttpContext context, Route? route, X509Certificate2? certificate)
    {
        if (route is { Access: Access.Probe })
        {
            await route.Handle(context);
        }
        else if (!IsOurName(context.Request.Host.Host, certificate))
        {
            await RefuseAsync(context, 421, "This server does not go by that host name. Add it to WEB_HOSTS.");
        }
        else if (!IsOwnOrigin(context.Request))
        {
            await RefuseAsync(context, 403, "The request comes from another site's page.");
        }
        else if (route is null)
        {
            await RefuseAsync(context, 404, "There is no such page.");
        }
        else if (!await HasAccessAsync(context, route.Access))
        {
            await RefuseAsync(context, 401, "Log in first.");
        }
        else
        {
            await route.Handle(context);
        }
    }

    // Refuse unknown host names, since another site may have pointed its own name at this address (DNS rebinding).
    private bool IsOurName(string host, X509Certificate2? certificate)
    {
        var config = loop.Setup.Config;
        string?[] known = [.. config.WebHosts, "localhost", hostName, .. config.HalServers.Select(server => server?.Host)];
        return IPAddress.TryParse(host, out _)
            || known.Any(name => Words.Same(name, host))
            || (Uri.CheckHostName(host) == UriHostNameType.Dns && certificate?.MatchesHostname(host) == true);
    }

    private async Task<bool> HasAccessAsync(HttpContext context, Access access) => access switch
    {
        Access.Anyone => true,
        Access.Viewer when !loop.Setup.WebNeedsLogin => true,
        _ => await sessions.CallerOfAsync(context) is not null,
    };
}
