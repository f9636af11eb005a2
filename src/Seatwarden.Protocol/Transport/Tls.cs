using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Framing;

namespace Seatwarden.Protocol.Transport;

/// <summary>Why a server's certificate is not to be trusted, or null.</summary>
internal delegate LicenseError? Distrust(X509Certificate2 certificate, X509Chain? chain, SslPolicyErrors errors);

internal static class Tls
{
    /// <summary>Connects to a server that the vendor certified. Without a vendor, any server will do.</summary>
    /// <exception cref="ConnectionException">With the cause.</exception>
    public static Task<SslStream> ConnectAsync(
        ServerAddress server,
        VendorKey? vendor,
        TimeSpan timeout,
        CancellationToken cancellation) =>
        ConnectAsync(server, OptionsFor(vendor), DistrustFor(vendor), timeout, cancellation);

    /// <exception cref="ConnectionException">With the cause.</exception>
    public static async Task<SslStream> ConnectAsync(
        ServerAddress server,
        SslClientAuthenticationOptions options,
        Distrust distrust,
        TimeSpan timeout,
        CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        SslStream? stream = null;
        try
        {
            var socket = await Dialer.ConnectAsync(server, deadline.Token).ConfigureAwait(false);
            stream = new SslStream(new NetworkStream(socket, ownsSocket: true));

            // Anew, since a busy server may have kept us waiting to connect, and giving up now would waste its work.
            deadline.CancelAfter(timeout);
            await ShakeHandsAsync(stream, options, distrust, deadline.Token).ConfigureAwait(false);
            return stream;
        }
        catch (Exception e) when (ConnectionException.IsCause(e))
        {
            stream?.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw e is OperationCanceledException ? ConnectionException.NoAnswer(timeout) : ConnectionException.From(e);
        }
    }

    /// <summary>For a caller that has its own socket and timeout. See <see cref="ConnectionException.From"/>.</summary>
    public static Task ShakeHandsAsync(SslStream stream, VendorKey vendor) =>
        ShakeHandsAsync(stream, OptionsFor(vendor), DistrustFor(vendor), CancellationToken.None);

    public static SslStreamCertificateContext ContextOf(ServerCredential credential) =>
        SslStreamCertificateContext.Create(credential.Certificate, [credential.Vendor.Certificate], offline: true);

    /// <summary>
    /// Keeps TLS from loading the system's roots or fetching anything, where the caller judges the certificate.
    /// </summary>
    public static X509ChainPolicy NoRoots() => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        RevocationMode = X509RevocationMode.NoCheck,
        DisableCertificateDownloads = true,
    };

    private static async Task ShakeHandsAsync(
        SslStream stream,
        SslClientAuthenticationOptions options,
        Distrust distrust,
        CancellationToken cancellation)
    {
        LicenseError? refusal = null;

        // A resumed session would skip the certificate, and with it the check of whose server this is.
        options.AllowTlsResume = false;
        options.RemoteCertificateValidationCallback = (_, certificate, chain, errors) =>
        {
            if (certificate is not X509Certificate2 shown)
            {
                return false;
            }

            refusal = distrust(shown, chain, errors);
            return refusal is null;
        };
        try
        {
            await stream.AuthenticateAsClientAsync(options, cancellation).ConfigureAwait(false);
        }
        catch (Exception e) when (refusal is not null && Frames.IsConnectionFault(e))
        {
            throw new ConnectionException(refusal);
        }
    }

    private static SslClientAuthenticationOptions OptionsFor(VendorKey? vendor) => new()
    {
        TargetHost = vendor?.Name.ToLowerInvariant() ?? "",
        CertificateChainPolicy = vendor?.ChainPolicy() ?? NoRoots(),
    };

    private static Distrust DistrustFor(VendorKey? vendor) =>
        (certificate, chain, errors) => vendor is null ? null : WhyNotOf(vendor, certificate, chain, errors);

    private static LicenseError? WhyNotOf(
        VendorKey vendor,
        X509Certificate2 certificate,
        X509Chain? chain,
        SslPolicyErrors errors)
    {
        // The name proves nothing: the chain to the embedded key does.
        if ((errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == 0 && chain?.ChainElements.Count == 2)
        {
            return null;
        }

        var issuer = certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: true);
        if (!Words.Same(issuer, vendor.Name))
        {
            return new(
                ReturnCode.FeatureNotFound,
                $"The server has no credential of {vendor.Name}; it showed one of {UserText.Quote(issuer)}.");
        }

        return new(
            ReturnCode.UntrustedServer,
            $"The server claims to serve {vendor.Name}, but its credential was not signed with {vendor.Name}'s key. "
            + "Ask the license administrator.");
    }
}
