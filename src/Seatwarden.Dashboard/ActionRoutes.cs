using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Web;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>The routes that change the server.</summary>
internal sealed class ActionRoutes(AdminDesk desk, WebSessions sessions)
{
    private const int LongestLicense = 1024 * 1024;

    public Task ReloadAsync(HttpContext context) => RunAsync(context, new AdminCommand(AdminAction.Reload));

    public async Task RemoveAsync(HttpContext context)
    {
        var (user, host, checkout) = await WebJson.ReadAsync<RemovalRequest>(context);
        await RunAsync(context, new AdminCommand(AdminAction.RemoveUser, user, host) { CheckoutId = checkout });
    }

    public async Task AddLicenseAsync(HttpContext context)
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = LongestLicense;
        await RunAsync(context, new AdminRequest.AddLicense((await WebJson.ReadAsync<LicenseRequest>(context)).Text));
    }

    private async Task RunAsync(HttpContext context, AdminRequest request)
    {
        var done = await desk.DemandAsync(request, await sessions.RequireCallerAsync(context));
        await WebJson.WriteAsync(context, new Notice(done));
    }
}
