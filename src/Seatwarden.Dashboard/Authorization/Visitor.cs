using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Configuration;
using Seatwarden.Hosting;
using Seatwarden.Server.Administration;

namespace Seatwarden.Dashboard.Authorization;

/// <summary>Where a web request comes from, and by what way.</summary>
internal static class Visitor
{
    public static IPAddress PeerOf(HttpContext context)
    {
        var address = context.Connection.RemoteIpAddress ?? IPAddress.None;
        return address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
    }

    /// <summary>A forwarded address is believed only from a TRUSTED_PROXY. From anybody else it is recorded as a claim.</summary>
    public static Origin OriginOf(HttpContext context, ServerConfig config)
    {
        var peer = PeerOf(context);
        return ProxyHeaders.LastIn(context.Request.Headers["X-Forwarded-For"].ToString()) switch
        {
            null => new(peer),
            var forwarded when config.TrustedProxies.Exists(proxy => proxy.Matches(peer)) => new(forwarded),
            var forwarded => new(peer, $"forwarded for {forwarded}"),
        };
    }

    /// <summary>Whether the browser speaks HTTPS, with this server or with a proxy on this machine.</summary>
    public static bool UsesHttps(HttpContext context) => context.Request.IsHttps
        || (IPAddress.IsLoopback(PeerOf(context)) && context.Request.Headers["X-Forwarded-Proto"] == Uri.UriSchemeHttps);
}
