using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;

namespace Seatwarden.Dashboard.Authorization;

/// <summary>Dashboard sessions. They live in memory, and end after eight hours or with a change of password.</summary>
internal sealed class Logins(LedgerLoop loop, AdminPassword adminPassword, TimeProvider time)
{
    private const int MaxSessions = 200;
    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(8);

    private readonly ConcurrentDictionary<string, (string Password, long Since)> _sessions = [];

    public string? WhyNoLogin(HttpContext context)
    {
        if (loop.Setup.Config.Password is null)
        {
            return "Read-only: the server has no REMOTE_ACCESS_PASSWORD.";
        }

        var isPrivate = context.Request.IsHttps || IPAddress.IsLoopback(WebServer.AddressOf(context));
        return isPrivate ? null : "Read-only: logging in from another machine needs HTTPS (WEB_CERTIFICATE).";
    }

    public bool IsLoggedIn(HttpContext context) =>
        WhyNoLogin(context) is null
        && context.Request.Cookies[CookieName(context)] is { } token
        && _sessions.TryGetValue(token, out var session)
        && session.Password == loop.Setup.Config.Password
        && time.GetElapsedTime(session.Since) < Lifetime;

    public async Task LogInAsync(HttpContext context, string password)
    {
        await CheckAsync(context, password);
        if (_sessions.Count >= MaxSessions)
        {
            _sessions.TryRemove(_sessions.MinBy(session => session.Value.Since));
        }

        var token = RandomNumberGenerator.GetHexString(64);
        _sessions[token] = (password, time.GetTimestamp());
        var cookie = new CookieOptions { HttpOnly = true, SameSite = SameSiteMode.Strict, Secure = context.Request.IsHttps };
        context.Response.Cookies.Append(CookieName(context), token, cookie);
    }

    public void LogOut(HttpContext context)
    {
        _sessions.TryRemove(context.Request.Cookies[CookieName(context)] ?? "", out _);
        context.Response.Cookies.Delete(CookieName(context));
    }

    /// <summary>
    /// Whether the request has a login cookie, or the password as a bearer token, which is how a monitor sends it.
    /// </summary>
    public async Task<bool> IsAdministratorAsync(HttpContext context)
    {
        if (context.Request.Headers.Authorization.ToString().Split(' ', 2) is not ["Bearer", var password] || IsLoggedIn(context))
        {
            return IsLoggedIn(context);
        }

        await CheckAsync(context, password);
        return true;
    }

    // Cookies do not tell ports apart, and one machine may run several servers.
    private static string CookieName(HttpContext context) => $"seatwarden-{context.Connection.LocalPort}";

    private static byte[] Digest(string text) => Hashes.Sha256(text);

    private Task CheckAsync(HttpContext context, string typed)
    {
        if (WhyNoLogin(context) is { } why)
        {
            throw new LicensingException(ReturnCode.AdminDenied, why);
        }

        return adminPassword.CheckAsync(
            WebServer.AddressOf(context),
            known => Hashes.AreEqual(Digest(known), Digest(typed)));
    }
}
