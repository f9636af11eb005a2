using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Vendor.Distribution;

internal sealed record Caller(IPAddress Address, bool WantsOrigin)
{
    public static Caller Of(HttpContext? context, bool behindProxy)
    {
        ArgumentNullException.ThrowIfNull(context);
        var headers = context.Request.Headers;
        var forwarded = behindProxy ? LastIn(headers["X-Forwarded-For"].ToString()) : null;
        var address = forwarded ?? context.Connection.RemoteIpAddress ?? IPAddress.None;
        return new(address, headers.ContainsKey(LicenseOrigin.WantedHeader));
    }

    /// <summary>Only the last is our own proxy's word. Some proxies add the port.</summary>
    public static IPAddress? LastIn(string forwardedFor) =>
        IPEndPoint.TryParse(forwardedFor.Split(',')[^1].Trim(), out var last) ? last.Address : null;
}
