using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Auditing;
using Seatwarden.Server.Loop;

namespace Seatwarden.Dashboard.Authorization;

/// <summary>
/// Who a web request is from: by its session's cookie, or by the token or password that it bears. Sessions live in memory, and
/// end after eight hours or as soon as what they were opened with no longer works.
/// </summary>
internal sealed class WebSessions(LedgerLoop loop, Logins logins, AuditTrail audit, TimeProvider time)
{
    private const int MaxSessions = 2000;

    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(8);

    private readonly ConcurrentDictionary<string, (Identity Identity, long Since)> _sessions = [];

    public bool TakesPasswords => logins.HasAnySecret;

    public static string? BearerOf(HttpRequest request) =>
        request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var secret]
        && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            ? secret
            : null;

    public string? WhyNoLogin(HttpContext context)
    {
        if (!TakesPasswords && loop.Setup.Config.OpenId.Issuer is null)
        {
            return "Read-only: the server has no REMOTE_ACCESS_PASSWORD.";
        }

        var isPrivate = context.Request.IsHttps || IPAddress.IsLoopback(Visitor.PeerOf(context));
        return isPrivate ? null : "Read-only: logging in from another machine needs HTTPS (WEB_CERTIFICATE).";
    }

    /// <exception cref="LicensingException">A login would not be safe over this connection, or is not set up.</exception>
    public Origin RequireLogin(HttpContext context) => WhyNoLogin(context) is { } why
        ? throw new LicensingException(ReturnCode.AdminDenied, why)
        : Visitor.OriginOf(context, loop.Setup.Config);

    /// <returns>Null unless the request has logged in or bears a secret.</returns>
    /// <exception cref="LicensingException">It bears a wrong secret.</exception>
    public async Task<Caller?> CallerOfAsync(HttpContext context)
    {
        if (context.Items[typeof(Caller)] is not Caller && BearerOf(context.Request) is { } secret)
        {
            var origin = RequireLogin(context);
            context.Items[typeof(Caller)] = new Caller(await logins.CheckAsync(secret, origin), origin);
        }

        return context.Items[typeof(Caller)] as Caller
            ?? (SessionOf(context) is { } identity ? new(identity, Visitor.OriginOf(context, loop.Setup.Config)) : null);
    }

    /// <exception cref="LicensingException">The session has ended since the request was let in.</exception>
    public async Task<Caller> RequireCallerAsync(HttpContext context) =>
        await CallerOfAsync(context) ?? throw new LicensingException(ReturnCode.AdminDenied, "Log in first.");

    public async Task LogInAsync(HttpContext context, string secret) =>
        await OpenAsync(context, await logins.CheckAsync(secret, RequireLogin(context)));

    public async Task OpenAsync(HttpContext context, Identity identity)
    {
        await audit.RecordAsync(new(identity, RequireLogin(context)), new("login"), isDone: true, "Logged in to the dashboard.");
        if (_sessions.Count >= MaxSessions)
        {
            // Take from whoever has most, so that one account in a loop logs nobody else out.
            var most = _sessions.CountBy(session => session.Value.Identity.Name).MaxBy(name => name.Value).Key;
            _sessions.TryRemove(_sessions.MinBy(session => (session.Value.Identity.Name != most, session.Value.Since)));
        }

        var token = RandomNumberGenerator.GetHexString(64);
        _sessions[token] = (identity, time.GetTimestamp());
        var cookie = new CookieOptions { HttpOnly = true, SameSite = SameSiteMode.Strict, Secure = Visitor.UsesHttps(context) };
        context.Response.Cookies.Append(CookieName(context), token, cookie);
    }

    public void LogOut(HttpContext context)
    {
        _sessions.TryRemove(context.Request.Cookies[CookieName(context)] ?? "", out _);
        context.Response.Cookies.Delete(CookieName(context));
    }

    // Cookies do not tell ports apart, and one machine may run several servers.
    public static string CookieName(HttpContext context) => $"seatwarden-{context.Connection.LocalPort}";

    private Identity? SessionOf(HttpContext context) =>
        WhyNoLogin(context) is null
        && context.Request.Cookies[CookieName(context)] is { } token
        && _sessions.TryGetValue(token, out var session)
        && session.Identity.PresentRole() is not null
        && time.GetElapsedTime(session.Since) < Lifetime
            ? session.Identity
            : null;
}
