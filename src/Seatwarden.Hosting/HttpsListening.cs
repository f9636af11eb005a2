using System.Net.Security;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Seatwarden.Hosting;

internal static class HttpsListening
{
    /// <summary>Kestrel's plainer calls take a certificate without its chain.</summary>
    public static void UseHttpsIfGiven(this ListenOptions listen, SslStreamCertificateContext? certificate)
    {
        if (certificate is not null)
        {
            var tls = new SslServerAuthenticationOptions { ServerCertificateContext = certificate };
            listen.UseHttps((_, _, _, _) => new(tls), state: certificate);
        }
    }
}
