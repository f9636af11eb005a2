using System.Net;

namespace Seatwarden.Hosting;

internal static class ProxyHeaders
{
    /// <summary>
    /// The headers that a reverse proxy adds. If a request has one, its remote address is not the real client's.
    /// </summary>
    public static IReadOnlyList<string> Names { get; } =
        ["Forwarded", "X-Forwarded-For", "X-Forwarded-Proto", "X-Real-IP", "Via"];

    /// <summary>
    /// The last address in X-Forwarded-For, with or without a port. The nearest proxy added that one; the client could have
    /// forged the others.
    /// </summary>
    public static IPAddress? LastIn(string forwardedFor) =>
        IPEndPoint.TryParse(forwardedFor.Split(',')[^1].Trim(), out var last) ? last.Address : null;
}
