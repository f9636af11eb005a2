using System.Net;
using System.Net.Security;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Seatwarden.Hosting;

internal static class WebListening
{
    /// <summary>In place of Kestrel's own limit, which turns newcomers away. It must come before HTTPS.</summary>
    public static ListenOptions UseLimit(this ListenOptions listen, ConnectionLimit limit)
    {
        listen.Use(next => async connection =>
        {
            var address = (connection.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None;
            using var place = limit.Admit(address, connection.Abort);
            await next(connection);
        });
        return listen;
    }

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
