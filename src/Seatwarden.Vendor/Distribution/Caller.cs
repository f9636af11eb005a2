using System.Net;
using Microsoft.AspNetCore.Http;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Where a request comes from, for the log and the throttle on guesses.</summary>
internal static class Caller
{
    public static IPAddress AddressOf(HttpContext? context, bool behindProxy)
    {
        ArgumentNullException.ThrowIfNull(context);
        var headers = context.Request.Headers;
        var forwarded = behindProxy ? LastIn(headers["X-Forwarded-For"].ToString()) : null;
        return forwarded ?? context.Connection.RemoteIpAddress ?? IPAddress.None;
    }

    /// <summary>Only the last is our own proxy's word. Some proxies add the port.</summary>
    public static IPAddress? LastIn(string forwardedFor) =>
        IPEndPoint.TryParse(forwardedFor.Split(',')[^1].Trim(), out var last) ? last.Address : null;
}
