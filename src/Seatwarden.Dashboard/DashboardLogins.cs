using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server;
using Seatwarden.Server.Loop;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>Gives the shared code for logins a license server's settings, accounts and audit trail.</summary>
internal sealed class DashboardLogins(LedgerLoop loop, AdminParts admin, string hostName, RenewingCertificate? certificate)
    : ILoginSite
{
    public OpenIdSettings OpenId => loop.Setup.Config.OpenId;

    public IReadOnlyList<(string Group, AccountRole Role)> RolesOfGroups => loop.Setup.Config.RolesOfGroups;

    public bool TakesPasswords => admin.Logins.HasAnySecret;

    public bool IsOpenToView => !loop.Setup.WebNeedsLogin;

    public static IPAddress PeerOf(HttpContext context) =>
        IPAddresses.Plain(context.Connection.RemoteIpAddress ?? IPAddress.None);

    public string? WhyNoLogin(HttpContext context)
    {
        if (!TakesPasswords && OpenId.Issuer is null)
        {
            return "Read-only: the server has no REMOTE_ACCESS_PASSWORD.";
        }

        var isPrivate = context.Request.IsHttps || IPAddress.IsLoopback(PeerOf(context));
        return isPrivate ? null : "Read-only: logging in from another machine needs HTTPS (WEB_CERTIFICATE).";
    }

    // Refuse unknown host names, since another site may have pointed its own name at this address (DNS rebinding).
    public string? WhyNotOurName(string host)
    {
        var config = loop.Setup.Config;
        string?[] known = [.. config.WebHosts, "localhost", hostName, .. config.HalServers.Select(server => server?.Host)];
        var isOurs = IPAddress.TryParse(host, out _)
            || known.Any(name => Words.Same(name, host))
            || (Uri.CheckHostName(host) == UriHostNameType.Dns
                && certificate?.Present.TargetCertificate.MatchesHostname(host) == true);
        return isOurs ? null : "This server does not go by that host name. Add it to WEB_HOSTS.";
    }

    /// <summary>A forwarded address is believed only from a TRUSTED_PROXY. From anybody else it is recorded as a claim.</summary>
    public Origin OriginOf(HttpContext context)
    {
        var peer = PeerOf(context);
        return ProxyHeaders.LastIn(context.Request.Headers["X-Forwarded-For"].ToString()) switch
        {
            null => new(peer),
            var forwarded when loop.Setup.Config.TrustedProxies.Exists(proxy => proxy.Matches(peer)) => new(forwarded),
            var forwarded => new(peer, $"forwarded for {forwarded}"),
        };
    }

    /// <summary>
    /// The address that the rules see of an application. Behind a proxy on this machine that is no TRUSTED_PROXY it is unknown,
    /// or all the world would count as this machine.
    /// </summary>
    public IPAddress ClientOf(HttpContext context) => OriginOf(context) is var origin
        && IPAddress.IsLoopback(origin.Address)
        && (origin.Client.Length > 0 || !IsAskedAsLoopback(context.Request.Host.Host))
            ? Requester.Unknown.Address
            : origin.Address;

    public bool UsesHttps(HttpContext context) => context.Request.IsHttps
        || (IPAddress.IsLoopback(PeerOf(context)) && context.Request.Headers["X-Forwarded-Proto"] == Uri.UriSchemeHttps);

    public Task<Identity> CheckAsync(string secret, Origin origin) => admin.Logins.CheckAsync(secret, origin);

    public Task RecordLoginAsync(Caller caller, bool isDone, string result) =>
        admin.Audit.RecordAsync(caller, new("login"), isDone, result);

    private static bool IsAskedAsLoopback(string host) =>
        Words.Same(host, "localhost") || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));
}
