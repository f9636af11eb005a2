using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Configuration;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;
using Seatwarden.Server;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Status;
using Seatwarden.Web;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>The routes that tell how the server is now.</summary>
internal sealed class StatusRoutes(LedgerLoop loop, Func<HalStatus?> hal, AdminParts admin, WebSessions sessions)
{
    // The answer goes through the ledger's thread, so that a server whose ledger is stuck fails the health check.
    public async Task HealthAsync(HttpContext context) =>
        await WebJson.WriteAsync(context, await loop.BetweenTurnsAsync(() => new Notice("alive")));

    public Task ReadinessAsync(HttpContext context) => IsReady(context.Request.Query)
        ? WebJson.WriteAsync(context, new Notice("ready"))
        : WebJson.WriteAsync(context, new Notice("not granting seats"), StatusCodes.Status503ServiceUnavailable);

    public async Task StatusAsync(HttpContext context, bool withClients)
    {
        var shown = SetupProblems.Shortened(await admin.Warnings.ReadAsync());
        var whole = await admin.Status.ReadAsync(withClients) with { SetupWarnings = shown };
        await WebJson.WriteAsync(context, await AsSeenByAsync(context, whole));
    }

    public async Task ClientsAsync(HttpContext context)
    {
        var status = await AsSeenByAsync(context, await admin.Status.ReadAsync());
        var card = context.Query("card");
        var chosen = status.Features.Where(feature => card == "" || card == CardOf(feature));
        var page = ClientPages.Select(chosen, context.Query("kind"), context.Query("search"), context.Query("page"));
        await WebJson.WriteAsync(context, page with { NamesLeftOut = status.NamesLeftOut });

        static string CardOf(FeatureStatus feature) => $"{feature.Vendor}/{feature.Name}/{feature.Version}";
    }

    // An orchestrator that restarts one member at a time asks whether this one is back in the group, and not whether it serves.
    private bool IsReady(IQueryCollection query) =>
        query.ContainsKey("member") && hal() is { } group ? group.Members[group.Self - 1].Up : loop.IsReady;

    private async Task<ServerStatus> AsSeenByAsync(HttpContext context, ServerStatus whole)
    {
        var peer = DashboardLogins.PeerOf(context);
        var isByOtherName = loop.Setup.Config.WebHosts.Any(name => Words.Same(name, context.Request.Host.Host));
        var isProxied = ProxyHeaders.Names.Any(context.Request.Headers.ContainsKey)
            || (IPAddress.IsLoopback(peer) && isByOtherName);
        var shown = whole.AsSeenBy(isProxied ? Requester.Unknown : Requester.Unknown with { Address = peer }, loop.Setup);
        return shown.NamesLeftOut && await sessions.CallerOfAsync(context) is not null ? whole : shown;
    }
}
