namespace Seatwarden.Hosting;

internal static class ProxyHeaders
{
    /// <summary>
    /// The headers that a reverse proxy adds. If a request has one, its remote address is not the real client's.
    /// </summary>
    public static IReadOnlyList<string> Names { get; } =
        ["Forwarded", "X-Forwarded-For", "X-Forwarded-Proto", "X-Real-IP", "Via"];
}
