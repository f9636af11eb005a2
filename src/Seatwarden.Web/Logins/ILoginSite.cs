using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Web.Logins;

/// <summary>What logins need of the program that serves the pages: a license server, or a vendor's service.</summary>
internal interface ILoginSite
{
    OpenIdSettings OpenId { get; }

    /// <summary>The roles that the groups of the OpenID Connect provider give.</summary>
    IReadOnlyList<(string Group, AccountRole Role)> RolesOfGroups { get; }

    bool TakesPasswords { get; }

    /// <summary>Whether the routes for viewers need no login.</summary>
    bool IsOpenToView { get; }

    /// <returns>Null if a login is set up, and is safe over this connection.</returns>
    string? WhyNoLogin(HttpContext context);

    /// <returns>Null if the server goes by the request's host name.</returns>
    string? WhyNotOurName(string host);

    Origin OriginOf(HttpContext context);

    /// <summary>Whether the browser speaks HTTPS, with this server or with a proxy that it trusts.</summary>
    bool UsesHttps(HttpContext context);

    /// <exception cref="LicensingException">The password or token is wrong.</exception>
    Task<Identity> CheckAsync(string secret, Origin origin);

    Task RecordLoginAsync(Caller caller, bool isDone, string result);
}

internal static class LoginSites
{
    /// <summary>A person has the highest role that any of their groups gives at the time of each request.</summary>
    public static Identity IdentityOf(this ILoginSite site, Person person)
    {
        return new($"{person.Name} (OpenID)", RoleNow) { Person = person };

        AccountRole? RoleNow() => site.RolesOfGroups
            .Where(one => site.OpenId.Issuer == person.Issuer && person.Groups.Contains(one.Group))
            .Max(one => (AccountRole?)one.Role);
    }
}
