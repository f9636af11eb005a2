namespace Seatwarden.Hosting;

internal static class ProxyHeaders
{
    /// <summary>A request that has one of these has come through a reverse proxy, so its peer is not who asks.</summary>
    public static IReadOnlyList<string> Names { get; } =
        ["Forwarded", "X-Forwarded-For", "X-Forwarded-Proto", "X-Real-IP", "Via"];
}
