using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Configuration;
using Seatwarden.Dashboard.Authorization;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Reports;
using Seatwarden.Server.Status;

namespace Seatwarden.Dashboard;

/// <summary>Every route of the web server, with the access that it needs.</summary>
internal sealed class DashboardRoutes(
    LedgerLoop loop,
    Func<HalStatus?> hal,
    StatusBuilder status,
    DemandReports reports,
    SetupWarnings warnings,
    AdminCommands admin,
    Logins logins)
{
    public Route[] Routes(RequestDelegate metrics) =>
    [
        Asset("/", "index.html", "text/html"),
        Asset("/dashboard.css", "dashboard.css", "text/css"),
        Asset("/dashboard.js", "dashboard.js", "text/javascript"),
        Asset("/chart.js", "chart.js", "text/javascript"),
        Asset("/page.js", "page.js", "text/javascript"),
        Asset("/report", "report.html", "text/html"),
        Asset("/report.js", "report.js", "text/javascript"),
        Asset("/icon.svg", "icon.svg", "image/svg+xml"),
        new("GET", "/healthz", Access.Probe, HealthAsync),
        new("GET", "/readyz", Access.Probe, ReadinessAsync),
        new("OPTIONS", "/", Access.Probe, HealthAsync),
        new("OPTIONS", "/healthz", Access.Probe, HealthAsync),
        new("OPTIONS", "/readyz", Access.Probe, ReadinessAsync),
        new("GET", "/metrics", Access.Viewer, metrics),
        new("GET", "/api/v1/status", Access.Viewer, context => StatusAsync(context, withClients: true)),
        new("GET", "/api/v1/overview", Access.Viewer, context => StatusAsync(context, withClients: false)),
        new("GET", "/api/v1/clients", Access.Viewer, ClientsAsync),
        new("GET", "/api/v1/history", Access.Viewer, HistoryAsync),
        new("GET", "/api/v1/report", Access.Viewer, ReportAsync),
        new("GET", "/api/v1/session", Access.Anyone, SessionAsync),
        new("POST", "/api/v1/login", Access.Anyone, LogInAsync),
        new("POST", "/api/v1/logout", Access.Anyone, LogOutAsync),
        new("POST", "/api/v1/reload", Access.Administrator, context => RunAsync(context, new(AdminAction.Reload))),
        new("POST", "/api/v1/remove-user", Access.Administrator, RemoveAsync),
    ];

    private static Route Asset(string path, string name, string type) => new("GET", path, Access.Anyone, async context =>
    {
        context.Response.ContentType = type + "; charset=utf-8";
        await using var content = typeof(DashboardRoutes).Assembly.GetManifestResourceStream(name)
            ?? throw new FileNotFoundException("It is not built into the server.", name);
        await content.CopyToAsync(context.Response.Body);
    });

    private static string Query(HttpContext context, string name) => context.Request.Query[name].ToString();

    // The answer goes through the ledger's thread, so that a server whose ledger is stuck fails the health check.
    private async Task HealthAsync(HttpContext context) =>
        await WebJson.WriteAsync(context, await loop.BetweenTurnsAsync(() => new Notice("alive")));

    private Task ReadinessAsync(HttpContext context) => IsReady(context.Request.Query)
        ? WebJson.WriteAsync(context, new Notice("ready"))
        : WebJson.WriteAsync(context, new Notice("not granting seats"), StatusCodes.Status503ServiceUnavailable);

    // An orchestrator that restarts one member at a time asks whether this one is back in the group, and not whether it serves.
    private bool IsReady(IQueryCollection query) =>
        query.ContainsKey("member") && hal() is { } group ? group.Members[group.Self - 1].Up : loop.IsReady;

    private async Task StatusAsync(HttpContext context, bool withClients)
    {
        var shown = SetupProblems.Shortened(await warnings.ReadAsync());
        var whole = await status.ReadAsync(withClients) with { SetupWarnings = shown };
        await WebJson.WriteAsync(context, await AsSeenByAsync(context, whole));
    }

    private async Task<ServerStatus> AsSeenByAsync(HttpContext context, ServerStatus whole)
    {
        var peer = WebServer.AddressOf(context);
        var isByOtherName = loop.Setup.Config.WebHosts.Any(name => Words.Same(name, context.Request.Host.Host));
        var isProxied = ProxyHeaders.Names.Any(context.Request.Headers.ContainsKey)
            || (IPAddress.IsLoopback(peer) && isByOtherName);
        var shown = whole.AsSeenBy(isProxied ? Requester.Unknown : Requester.Unknown with { Address = peer }, loop.Setup.Catalog);
        return shown.NamesLeftOut && await logins.IsAdministratorAsync(context) ? whole : shown;
    }

    private async Task ClientsAsync(HttpContext context)
    {
        var features = (await AsSeenByAsync(context, await status.ReadAsync())).Features;
        var page = ClientPages.Select(features, Query(context, "kind"), Query(context, "search").Trim(), Query(context, "page"));
        await WebJson.WriteAsync(context, page);
    }

    private async Task HistoryAsync(HttpContext context) =>
        await WebJson.WriteAsync(context, await reports.ChartAsync(Query(context, "feature"), Query(context, "range")));

    private async Task ReportAsync(HttpContext context)
    {
        var seats = Query(context, "seats") is [_, ..] number ? Numbers.Parse(number, 1, int.MaxValue) : (int?)null;
        var question = new Message.GetReport(Query(context, "vendor"), Query(context, "feature"), Day("from"), Day("to"), seats);
        var withNames = await logins.IsAdministratorAsync(context);
        await WebJson.WriteAsync(context, await reports.ReadAsync(question, withNames));

        DateOnly? Day(string name) => Query(context, name) is [_, ..] day ? Dates.Parse(day) : null;
    }

    private Task SessionAsync(HttpContext context)
    {
        var isLoggedIn = logins.IsLoggedIn(context);
        var mayView = isLoggedIn || !loop.Setup.WebNeedsLogin;
        return WebJson.WriteAsync(context, new SessionView(isLoggedIn, mayView, logins.WhyNoLogin(context)));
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

    private async Task RunAsync(HttpContext context, AdminCommand command)
    {
        var done = await admin.RunAsync(command, WebServer.AddressOf(context));
        await WebJson.WriteAsync(context, new Notice(done));
    }
}
