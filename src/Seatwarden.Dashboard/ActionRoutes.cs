using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Seatwarden.Dashboard.Authorization;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;

namespace Seatwarden.Dashboard;

/// <summary>The routes that log in and out, and those that change the server.</summary>
internal sealed class ActionRoutes(LedgerLoop loop, AdminDesk desk, WebSessions sessions)
{
    private const int LongestLicense = 1024 * 1024;

    public async Task SessionAsync(HttpContext context)
    {
        var identity = (await sessions.CallerOfAsync(context))?.Identity;
        var isLoggedIn = identity is not null;
        var view = new SessionView(isLoggedIn, MayView: isLoggedIn || !loop.Setup.WebNeedsLogin, sessions.WhyNoLogin(context))
        {
            Name = identity?.Name,
            Role = identity?.PresentRole()?.Spelling(),
            TakesPasswords = sessions.TakesPasswords,
            HasOpenId = loop.Setup.Config.OpenId.Issuer is not null,
        };
        await WebJson.WriteAsync(context, view);
    }

    public async Task LogInAsync(HttpContext context)
    {
        await sessions.LogInAsync(context, (await WebJson.ReadAsync<LoginRequest>(context)).Password);
        await WebJson.WriteAsync(context, new Notice("Logged in."));
    }

    public Task LogOutAsync(HttpContext context)
    {
        sessions.LogOut(context);
        return WebJson.WriteAsync(context, new Notice("Logged out."));
    }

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
