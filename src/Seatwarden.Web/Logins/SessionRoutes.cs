using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Web.Logins;

/// <summary>The routes that log in and out, and the files that every page needs.</summary>
internal sealed class SessionRoutes(WebSessions sessions, TimeProvider time)
{
    private readonly OpenIdLogin _openId = new(sessions, time);

    public Route[] All =>
    [
        .. Pages.Shared,
        new("GET", "/api/v1/session", Access.Anyone, ShowAsync),
        new("POST", "/api/v1/login", Access.Anyone, LogInAsync),
        new("POST", "/api/v1/logout", Access.Anyone, LogOutAsync),
        new("GET", "/openid-login", Access.Anyone, _openId.BeginAsync),
        new("GET", OpenIdLogin.CallbackPath, Access.Anyone, _openId.FinishAsync),
    ];

    private async Task ShowAsync(HttpContext context)
    {
        var (site, identity) = (sessions.Site, (await sessions.CallerOfAsync(context))?.Identity);
        var isLoggedIn = identity is not null;
        var view = new SessionView(isLoggedIn, MayView: isLoggedIn || site.IsOpenToView, site.WhyNoLogin(context))
        {
            Name = identity?.Name,
            Role = identity?.PresentRole()?.Spelling(),
            TakesPasswords = site.TakesPasswords,
            HasOpenId = site.OpenId.Issuer is not null,
        };
        await context.Response.WriteAsJsonAsync(view, SessionJson.Default.SessionView);
    }

    private async Task LogInAsync(HttpContext context)
    {
        var request = await JsonSerializer.DeserializeAsync(context.Request.Body, SessionJson.Default.LoginRequest);
        var secret = request?.Password ?? throw new JsonException();
        await sessions.OpenAsync(context, await sessions.Site.CheckAsync(secret, sessions.RequireLogin(context)));
        await context.SayAsync("Logged in.");
    }

    private Task LogOutAsync(HttpContext context)
    {
        sessions.Close(context);
        return context.SayAsync("Logged out.");
    }
}

internal sealed record LoginRequest(string Password);

internal sealed record SessionView(bool LoggedIn, bool MayView, string? WhyNoLogin)
{
    public string? Name { get; init; }

    public string? Role { get; init; }

    public bool TakesPasswords { get; init; }

    public bool HasOpenId { get; init; }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(Notice))]
[JsonSerializable(typeof(LoginRequest))]
[JsonSerializable(typeof(SessionView))]
internal sealed partial class SessionJson : JsonSerializerContext;
