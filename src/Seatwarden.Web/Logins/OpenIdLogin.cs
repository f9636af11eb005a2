using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Web.Logins;

/// <summary>The two steps of a login by OpenID Connect.</summary>
internal sealed class OpenIdLogin(WebSessions sessions, TimeProvider time)
{
    public const string CallbackPath = "/openid-callback";

    private static readonly TimeSpan TimeToLogIn = TimeSpan.FromMinutes(15);

    // Anybody can make a login fail, and must not flood the audit trail that way.
    private readonly GuessThrottle _failures = new(time, freeGuesses: 3);
    private volatile OpenIdProvider? _provider;

    private OpenIdProvider Provider => sessions.Site.OpenId switch
    {
        { Issuer: { } issuer } settings => _provider is { } known && known.Settings == settings
            ? known
            : _provider = new(settings, issuer),
        _ => throw new LicensingException(ReturnCode.AdminDenied, "Single sign-on is not set up."),
    };

    public Task BeginAsync(HttpContext context) => ShowingFailuresAsync(context, async () =>
    {
        var attempt = OpenIdAttempt.New();
        var url = await Provider.BeginAsync(attempt, RedirectOf(context));

        // The cookie is Lax, since it must come with the provider's redirect.
        context.Response.Cookies.Append(CookieName(context), attempt.ToString(), new()
        {
            HttpOnly = true,
            SameSite = SameSiteMode.Lax,
            Secure = sessions.Site.UsesHttps(context),
            MaxAge = TimeToLogIn,
        });
        context.Response.Redirect(url);
    });

    public Task FinishAsync(HttpContext context) => ShowingFailuresAsync(context, async () =>
    {
        var query = context.Request.Query;
        var attempt = OpenIdAttempt.Parse(context.Request.Cookies[CookieName(context)]);
        context.Response.Cookies.Delete(CookieName(context));
        if (attempt is null || attempt.State != query["state"])
        {
            throw Denied("This login did not begin in this browser, or took too long. Try again.");
        }

        if (query["error"].ToString() is [_, ..] error)
        {
            throw Denied($"The provider has refused the login: {UserText.Quote($"{error} {query["error_description"]}")}");
        }

        var provider = Provider;
        var person = await provider.FinishAsync(attempt, RedirectOf(context), query["code"].ToString());
        var identity = sessions.Site.IdentityOf(person);
        context.Items[typeof(Identity)] = identity;
        if (identity.PresentRole() is null)
        {
            var groups = person.Groups.Length == 0
                ? $"The provider gives no claim {UserText.Quote(provider.Settings.GroupsClaim)} for them."
                : $"Their groups are {UserText.Quote(string.Join(", ", person.Groups))}.";
            throw Denied($"{UserText.Quote(person.Name)} is in no group that has a role on this server. {groups}");
        }

        await sessions.OpenAsync(context, identity);
        context.Response.Redirect("./");
    });

    private static string CookieName(HttpContext context) => $"{WebSessions.CookieName(context)}-openid";

    private static LicensingException Denied(string message) => new(ReturnCode.AdminDenied, message);

    private string RedirectOf(HttpContext context) => sessions.Site.OpenId.RedirectUrl?.AbsoluteUri
        ?? $"http{(sessions.Site.UsesHttps(context) ? "s" : "")}://{context.Request.Host}"
            + $"{context.Request.PathBase}{CallbackPath}";

    // The browser has left our page, so a failure is a page of its own.
    private async Task ShowingFailuresAsync(HttpContext context, Func<Task> step)
    {
        var origin = sessions.RequireLogin(context);
        try
        {
            await step();
        }
        catch (LicensingException e)
        {
            if (sessions.Site.OpenId.Issuer is not null && _failures.TryNow(origin.Address))
            {
                var who = context.Items[typeof(Identity)] as Identity ?? Identity.Nobody("(OpenID)");
                await sessions.Site.RecordLoginAsync(new(who, origin), isDone: false, e.Error.Message);
            }

            await Pages.WriteFailureAsync(context, e.Error.Message);
        }
    }
}
