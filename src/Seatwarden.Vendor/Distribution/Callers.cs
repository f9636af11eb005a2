using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Where a request comes from, for the log and the throttle on guesses.</summary>
internal static class Callers
{
    public static IPAddress AddressOf(HttpContext? context, DistributionOptions options)
    {
        ArgumentNullException.ThrowIfNull(context);
        var peer = IPAddresses.Plain(context.Connection.RemoteIpAddress ?? IPAddress.None);
        var isOwnProxy = (options.BehindProxy && IPAddress.IsLoopback(peer))
            || options.Proxies.Any(proxy => proxy.Contains(peer));
        return (isOwnProxy ? ProxyHeaders.LastIn(context.Request.Headers["X-Forwarded-For"].ToString()) : null) ?? peer;
    }

    /// <summary>
    /// Whether the request came through a proxy. By default nginx adds no header, but it uses HTTP/1.0, which no shop does.
    /// </summary>
    public static bool IsForwarded(HttpRequest request) =>
        ProxyHeaders.Names.Any(request.Headers.ContainsKey) || HttpProtocol.IsHttp10(request.Protocol);

    /// <summary>Whether a proxy says that the request reached it in plain HTTP from another machine.</summary>
    public static bool CameInTheClear(HttpRequest request) =>
        request.Headers["X-Forwarded-Proto"].ToString().Split(',')[0].Trim() is "http"
        && ProxyHeaders.LastIn(request.Headers["X-Forwarded-For"].ToString()) is var caller
        && (caller is null || !IPAddress.IsLoopback(caller));
}
