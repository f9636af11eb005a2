using System.Net;

namespace Seatwarden.Protocol.Activating;

internal static class Proxies
{
    private static IWebProxy? OfSystem =>
#if NET
        HttpClient.DefaultProxy;
#else
        WebRequest.DefaultWebProxy;
#endif

    /// <returns>The proxy that a request goes to first; null if it goes straight.</returns>
    public static Uri? For(Uri url, IWebProxy? chosen)
    {
        var proxy = chosen ?? (NoProxy.IsSetFor(url) ? null : OfSystem);
        var address = proxy is null || proxy.IsBypassed(url) ? null : proxy.GetProxy(url);
        return address == url ? null : address;
    }

    /// <summary>With none chosen it is left to the system, which may know further proxies to fall back on.</summary>
    public static HttpClientHandler HandlerFor(Uri url, IWebProxy? chosen)
    {
        var mayUseProxy = chosen is not null || !NoProxy.IsSetFor(url);
        var handler = new HttpClientHandler { AllowAutoRedirect = false, UseProxy = mayUseProxy };
        if (chosen is not null)
        {
            handler.Proxy = chosen;
        }

        // A company's proxy expects the Windows logon, as browsers send it. Only a proxy is offered it.
        if (OperatingSystem.IsWindows())
        {
            handler.DefaultProxyCredentials = CredentialCache.DefaultCredentials;
        }

        return handler;
    }
}
