using System.Net;
using System.Net.Security;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Seatwarden.Hosting;

internal static class WebListening
{
    /// <summary>
    /// Applies our connection limit instead of Kestrel's, which turns new clients away. Call it before adding HTTPS.
    /// </summary>
    public static ListenOptions UseLimit(this ListenOptions listen, ConnectionLimit limit)
    {
        listen.Use(next => async connection =>
        {
            var address = (connection.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None;
            using var place = limit.Admit(address, connection.Abort);
            connection.Features.Set(place);
            await next(connection);
        });
        return listen;
    }

    /// <summary>
    /// Adds HTTPS if there is a certificate. Kestrel's simpler overloads would take the certificate without its chain.
    /// </summary>
    public static void UseHttpsIfGiven(this ListenOptions listen, RenewingCertificate? certificate)
    {
        if (certificate is not null)
        {
            listen.UseHttps(
                (_, _, _, _) => new(new SslServerAuthenticationOptions { ServerCertificateContext = certificate.Present }),
                state: certificate);
        }
    }
}
