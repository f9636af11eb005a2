using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Handlers;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Web;

/// <summary>Every route of the web server, with the access that it needs.</summary>
internal sealed class Dashboard(LedgerLoop loop, StatusBuilder status, AdminHandler admin, Logins logins, History history)
{
    private const int PageSize = 25;

    public Route[] Routes(RequestDelegate metrics) =>
    [
        Asset("/", "index.html", "text/html"),
        Asset("/dashboard.css", "dashboard.css", "text/css"),
        Asset("/dashboard.js", "dashboard.js", "text/javascript"),
        Asset("/chart.js", "chart.js", "text/javascript"),
        Asset("/icon.svg", "icon.svg", "image/svg+xml"),
        new("GET", "/healthz", Access.Anyone, async context => await WebJson.WriteAsync(context, await loop.AskAsync(null, _ => new Notice("alive")))),
        new("GET", "/readyz", Access.Anyone, context => loop.IsReady ? WebJson.WriteAsync(context, new Notice("ready")) : WebJson.WriteAsync(context, new Notice("not granting seats"), 503)),
        new("GET", "/metrics", Access.Viewer, metrics),
        new("GET", "/api/v1/status", Access.Viewer, async context => await WebJson.WriteAsync(context, await status.ReadAsync())),
        new("GET", "/api/v1/overview", Access.Viewer, async context => await WebJson.WriteAsync(context, await status.ReadAsync(withClients: false))),
        new("GET", "/api/v1/clients", Access.Viewer, ClientsAsync),
        new("GET", "/api/v1/history", Access.Viewer, context => WebJson.WriteAsync(context, history.Read(Query(context, "feature"), Query(context, "range")))),
        new("GET", "/api/v1/session", Access.Anyone, context => WebJson.WriteAsync(context, SessionOf(context))),
        new("POST", "/api/v1/login", Access.Anyone, LogInAsync),
        new("POST", "/api/v1/logout", Access.Anyone, LogOutAsync),
        new("POST", "/api/v1/reload", Access.Administrator, context => RunAsync(context, new(AdminAction.Reload))),
        new("POST", "/api/v1/remove-user", Access.Administrator, RemoveAsync),
    ];

    private static Route Asset(string path, string name, string type) => new("GET", path, Access.Anyone, async context =>
    {
        context.Response.ContentType = type + "; charset=utf-8";
        await using var content = typeof(Dashboard).Assembly.GetManifestResourceStream(name)!;
        await content.CopyToAsync(context.Response.Body);
    });

    private static string Query(HttpContext context, string name) => context.Request.Query[name].ToString();

    private static IEnumerable<ClientRow> RowsOf(FeatureStatus feature) =>
    [
        .. feature.Holders.Select(client => new ClientRow(feature.Name, feature.Vendor, client.Until is null ? "seat" : "borrow", null, client)),
        .. feature.Holds.Select(client => new ClientRow(feature.Name, feature.Vendor, "hold", null, client)),
        .. feature.Queue.Select((client, index) => new ClientRow(feature.Name, feature.Vendor, "queue", index + 1, client)),
    ];

    private SessionView SessionOf(HttpContext context) => new(logins.IsLoggedIn(context), logins.IsLoggedIn(context) || !loop.Setup.Config.WebNeedsLogin, logins.WhyNoLogin(context));

    private async Task ClientsAsync(HttpContext context)
    {
        var (kind, search) = (Query(context, "kind"), Query(context, "search").Trim());
        var rows = (await status.ReadAsync()).Features.SelectMany(RowsOf)
            .Where(row => (kind == "" || row.Kind == kind)
                && new[] { row.Feature, row.Client.User, row.Client.Host, row.Client.Address, row.Client.Project }.Any(text => text.Contains(search, StringComparison.OrdinalIgnoreCase)))
            .ToList();
        var pages = Math.Max(1, (rows.Count + PageSize - 1) / PageSize);
        var page = Numbers.TryParse(Query(context, "page"), 1, int.MaxValue, out var asked) ? Math.Min(asked, pages) : 1;
        await WebJson.WriteAsync(context, new ClientPage(page, pages, rows.Count, [.. rows.Skip((page - 1) * PageSize).Take(PageSize)]));
    }

    private async Task LogInAsync(HttpContext context)
    {
        await logins.LogInAsync(context, (await WebJson.ReadAsync<LoginRequest>(context)).Password);
        await WebJson.WriteAsync(context, new Notice("Logged in."));
    }

    private Task LogOutAsync(HttpContext context)
    {
        logins.LogOut(context);
        return WebJson.WriteAsync(context, new Notice("Logged out."));
    }

    private async Task RemoveAsync(HttpContext context)
    {
        var (user, host) = await WebJson.ReadAsync<RemovalRequest>(context);
        await RunAsync(context, new(AdminAction.RemoveUser, user, host));
    }

    private async Task RunAsync(HttpContext context, AdminCommand command) => await WebJson.WriteAsync(context, new Notice(await admin.RunAsync(command, WebServer.AddressOf(context))));
}
