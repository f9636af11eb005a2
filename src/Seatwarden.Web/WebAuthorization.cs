using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Text;
using Seatwarden.Web.Logins;

namespace Seatwarden.Web;

/// <summary>Decides whether a request may reach its route.</summary>
internal sealed class WebAuthorization(WebSessions sessions)
{
    public Task PassAsync(HttpContext context, Route? route) => WebAnswers.GuardAsync(context, async _ =>
    {
        if (route is { Access: Access.Probe })
        {
            await route.Handle(context);
        }
        else if (sessions.Site.WhyNotOurName(context.Request.Host.Host) is { } why)
        {
            await context.SayAsync(why, 421);
        }
        else if (!IsOwnOrigin(context.Request))
        {
            await context.SayAsync("The request comes from another site's page, or a proxy has changed its Host header.", 403);
        }
        else if (route is null)
        {
            await context.SayAsync("There is no such page.", 404);
        }
        else
        {
            await (await HasAccessAsync(context, route.Access) ? route.Handle(context) : context.SayAsync("Log in first.", 401));
        }
    });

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

    private async Task<bool> HasAccessAsync(HttpContext context, Access access) => access switch
    {
        Access.Anyone => true,
        Access.Viewer when sessions.Site.IsOpenToView => true,
        _ => await sessions.CallerOfAsync(context) is not null,
    };
}
