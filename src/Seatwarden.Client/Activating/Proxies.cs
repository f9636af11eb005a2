using System.Net;

namespace Seatwarden.Client.Activating;

internal static class Proxies
{
    private static IWebProxy? OfSystem =>
#if NET
        HttpClient.DefaultProxy;
#else
        WebRequest.DefaultWebProxy;
#endif

    /// <returns>The proxy that a request goes through; null if it goes straight.</returns>
    public static WebProxy? For(Uri url, IWebProxy? chosen)
    {
        var proxy = chosen ?? OfSystem;
        if (proxy is null || proxy.IsBypassed(url) || proxy.GetProxy(url) is not { } address || address == url)
        {
            return null;
        }

        // A company's proxy expects the Windows logon, as browsers send it. Only the proxy is offered it.
        var logon = OperatingSystem.IsWindows() ? CredentialCache.DefaultCredentials : null;
        return new WebProxy(address) { Credentials = proxy.Credentials ?? logon };
    }
}
