using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Licensing;

namespace Seatwarden.Web.Logins;

/// <summary>
/// Who a web request is from: by its session's cookie, or by the token or password that it bears. A session ends as soon as what
/// it was opened with no longer works.
/// </summary>
internal sealed class WebSessions(ILoginSite site, ISessionStore store)
{
    public ILoginSite Site => site;

    public static string? BearerOf(HttpRequest request) =>
        request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var secret]
        && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            ? secret
            : null;

    // Cookies do not tell ports apart, and one machine may run several servers.
    public static string CookieName(HttpContext context) => $"seatwarden-{context.Request.Host.Port}";

    /// <exception cref="LicensingException">A login would not be safe over this connection, or is not set up.</exception>
    public Origin RequireLogin(HttpContext context) => site.WhyNoLogin(context) is { } why
        ? throw new LicensingException(ReturnCode.AdminDenied, why)
        : site.OriginOf(context);

    /// <returns>Null unless the request has logged in or bears a secret.</returns>
    /// <exception cref="LicensingException">It bears a wrong secret.</exception>
    public async Task<Caller?> CallerOfAsync(HttpContext context)
    {
        if (context.Items[typeof(Caller)] is not Caller && BearerOf(context.Request) is { } secret)
        {
            var origin = RequireLogin(context);
            context.Items[typeof(Caller)] = new Caller(await site.CheckAsync(secret, origin), origin);
        }

        return context.Items[typeof(Caller)] as Caller
            ?? (SessionOf(context) is { } identity ? new(identity, site.OriginOf(context)) : null);
    }

    /// <exception cref="LicensingException">The session has ended since the request was let in.</exception>
    public async Task<Caller> RequireCallerAsync(HttpContext context) =>
        await CallerOfAsync(context) ?? throw new LicensingException(ReturnCode.AdminDenied, "Log in first.");

    public async Task OpenAsync(HttpContext context, Identity identity)
    {
        await site.RecordLoginAsync(new(identity, RequireLogin(context)), isDone: true, "Logged in.");
        var secret = RandomNumberGenerator.GetHexString(64);
        store.Add(secret, identity);
        var cookie = new CookieOptions { HttpOnly = true, SameSite = SameSiteMode.Strict, Secure = site.UsesHttps(context) };
        context.Response.Cookies.Append(CookieName(context), secret, cookie);
    }

    public void Close(HttpContext context)
    {
        store.Remove(context.Request.Cookies[CookieName(context)] ?? "");
        context.Response.Cookies.Delete(CookieName(context));
    }

    private Identity? SessionOf(HttpContext context) =>
        context.Request.Cookies[CookieName(context)] is { } secret
        && site.WhyNoLogin(context) is null
        && store.Find(secret) is { } identity
        && identity.PresentRole() is not null
            ? identity
            : null;
}
