using System.Net;

namespace Seatwarden.Protocol.Activating;

/// <summary>Chooses the web proxy for a request: the caller's, or else the system's.</summary>
internal static class Proxies
{
    private static IWebProxy? OfSystem =>
#if NET
        HttpClient.DefaultProxy;
#else
        WebRequest.DefaultWebProxy;
#endif

    /// <summary>What logs on to the proxy, as in <see cref="HandlerFor"/>.</summary>
    public static ICredentials? CredentialsOf(IWebProxy? chosen) =>
        (chosen ?? OfSystem)?.Credentials ?? (OperatingSystem.IsWindows() ? CredentialCache.DefaultCredentials : null);

    /// <returns>The proxy that a request goes to first; null if it goes straight.</returns>
    public static Uri? For(Uri url, IWebProxy? chosen)
    {
        var proxy = chosen ?? (NoProxy.IsSetFor(url) ? null : OfSystem);
        var address = proxy is null || proxy.IsBypassed(url) ? null : proxy.GetProxy(url);
        return address == url ? null : address;
    }

    /// <summary>
    /// Creates the HTTP handler. If the caller chose no proxy, the system decides, since it may know fallback proxies.
    /// </summary>
    public static HttpClientHandler HandlerFor(Uri url, IWebProxy? chosen)
    {
        var mayUseProxy = chosen is not null || !NoProxy.IsSetFor(url);
        var handler = new HttpClientHandler { AllowAutoRedirect = false, UseProxy = mayUseProxy };
        if (chosen is not null)
        {
            handler.Proxy = chosen;
        }

        // A company's proxy expects the Windows logon, as browsers send it. These credentials go only to a proxy.
        if (OperatingSystem.IsWindows())
        {
            handler.DefaultProxyCredentials = CredentialCache.DefaultCredentials;
        }

        return handler;
    }
}
