using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.ShopApi;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web;
using Seatwarden.Web.Logins;

namespace Seatwarden.Vendor.Browsing;

/// <summary>Serves the console: one page, which uses the shop's API under a login in place of a key.</summary>
internal sealed class VendorConsole(DistributionOptions options, OrderDatabase database, ServiceLog log, ShopApiPipeline api)
{
    public const string Root = "/console";

    private static readonly string[] Scripts =
        ["console", "parts", "orders", "order", "seats", "products", "invoices", "settings"];

    public void Configure(IApplicationBuilder branch)
    {
        var (site, pages) = (new ConsoleLogins(options, database, log), new Pages(typeof(VendorConsole).Assembly));
        var sessions = new WebSessions(site, new StoredSessions(database, site));
        var authorization = new WebAuthorization(sessions);
        Route[] routes =
        [
            .. new SessionRoutes(sessions, database.Time).All,
            .. Scripts.Select(name => pages.RouteTo($"{name}.js")),
            pages.RouteTo("vendor.css"),
            pages.RouteTo("console.html", "/"),
            new("GET", "", Access.Anyone, context => context.RedirectIntoAsync(Root)),
        ];
        branch.Use((context, next) =>
            authorization.PassAsync(context, Route.Find(routes, context.Request) ?? ToApi(context.Request, next)));
        branch.Map(ShopApiPipeline.Root, api.Configure);

        Route? ToApi(HttpRequest request, RequestDelegate next) => !request.Path.StartsWithSegments(ShopApiPipeline.Root)
            ? null
            : new(request.Method, request.Path, Access.Account, async context =>
            {
                context.Features.Set((await sessions.RequireCallerAsync(context)).Identity);
                await next(context);
            });
    }
}
