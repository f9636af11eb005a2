using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Framing;

namespace Seatwarden.Protocol.Transport;

internal static class Tls
{
    /// <summary>Connects to a server that the vendor certified. Without a vendor, any server will do.</summary>
    /// <exception cref="ConnectionException">With the cause.</exception>
    public static Task<TlsConnection> ConnectAsync(ServerAddress server, VendorKey? vendor, TimeSpan timeout, CancellationToken cancellation)
    {
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = vendor?.Name.ToLowerInvariant() ?? "",
            CertificateChainPolicy = vendor?.ChainPolicy() ?? NoRoots(),
        };
        return ConnectAsync(server, options, (certificate, chain, errors) => vendor is null ? null : Distrust(vendor, certificate, chain, errors), timeout, cancellation);
    }

    /// <exception cref="ConnectionException">With the cause.</exception>
    public static async Task<TlsConnection> ConnectAsync(
        ServerAddress server, SslClientAuthenticationOptions options, Func<X509Certificate2, X509Chain?, SslPolicyErrors, LicenseError?> distrust, TimeSpan timeout, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        LicenseError? refusal = null;
        TlsConnection? stream = null;
        // A resumed session would skip the certificate, and with it the check of whose server this is.
        options.AllowTlsResume = false;
        options.RemoteCertificateValidationCallback = (_, certificate, chain, errors) => certificate is X509Certificate2 shown && (refusal = distrust(shown, chain, errors)) is null;
        try
        {
            stream = new TlsConnection(await Dialer.ConnectAsync(server, deadline.Token).ConfigureAwait(false));
            // Anew, since a busy server may have kept us waiting to connect, and giving up now would waste its work.
            deadline.CancelAfter(timeout);
            await stream.AuthenticateAsClientAsync(options, deadline.Token).ConfigureAwait(false);
            return stream;
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is ArgumentException)
        {
            stream?.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw new ConnectionException(refusal ?? Explain(e, timeout), e is SocketException { SocketErrorCode: SocketError.ConnectionRefused });
        }
    }

    public static SslStreamCertificateContext ContextOf(ServerCredential credential) =>
        SslStreamCertificateContext.Create(credential.Certificate, [credential.Vendor.Certificate], offline: true);

    /// <summary>Keeps TLS from loading the system's roots or fetching anything, where the caller judges the certificate.</summary>
    public static X509ChainPolicy NoRoots() =>
        new() { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };

    private static LicenseError? Distrust(VendorKey vendor, X509Certificate2 certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        // The name proves nothing: the chain to the embedded key does.
        if ((errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == 0 && chain?.ChainElements.Count == 2)
        {
            return null;
        }

        var issuer = certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: true);
        return Words.Same(issuer, vendor.Name)
            ? new(ReturnCode.UntrustedServer, $"The server claims to serve {vendor.Name}, but its credential was not signed with {vendor.Name}'s key. Ask the license administrator.")
            : new(ReturnCode.FeatureNotFound, $"The server has no credential of {vendor.Name}; it showed one of {UserText.Quote(issuer)}.");
    }

    private static LicenseError Explain(Exception e, TimeSpan timeout) => e switch
    {
        OperationCanceledException => new(ReturnCode.NoNetworkHost, $"No answer within {(int)timeout.TotalSeconds} s. Check the network and firewall, or raise LMX_CONNECTION_TIMEOUT."),
        SocketException { SocketErrorCode: SocketError.ConnectionRefused } => new(ReturnCode.NoNetworkHost, "The connection was refused. Is lmx-serv running on that port?"),
        SocketException { SocketErrorCode: SocketError.HostNotFound or SocketError.NoData or SocketError.TryAgain } => new(ReturnCode.NoNetworkHost, "The host name was not found."),
        SocketException { SocketErrorCode: SocketError.AddressFamilyNotSupported or SocketError.TooManyOpenSockets } => new(ReturnCode.NoNetwork, $"No socket could be opened: {e.Message}."),
        SocketException => new(ReturnCode.NoNetworkHost, $"The server cannot be reached: {e.Message}."),
        AuthenticationException => new(ReturnCode.NetworkError, "What answers on that port is not a Seatwarden server: the TLS handshake failed."),
        _ => new(ReturnCode.NetworkError, "The connection broke while it was being set up."),
    };
}
