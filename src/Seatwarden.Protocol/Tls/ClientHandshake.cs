using System.Text;
using Org.BouncyCastle.Tls;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Certificate = Seatwarden.Licensing.Cryptography.Certificate;

namespace Seatwarden.Protocol.Tls;

/// <summary>Returns the reason not to trust a server's certificate, or null to trust it.</summary>
internal delegate LicenseError? Distrust(Certificate certificate);

/// <summary>
/// The client's side of one TLS handshake. It never resumes a session, which would skip the check of the server's credential.
/// </summary>
/// <param name="serverName">The name to send as SNI; empty for none.</param>
/// <param name="distrust">Checks the server's certificate.</param>
/// <param name="own">The credential to show if the server asks for a client certificate.</param>
internal sealed class ClientHandshake(string serverName, Distrust distrust, ServerCredential? own = null)
    : AbstractTlsClient(TlsPolicy.Crypto), TlsAuthentication
{
    public Certificate? ServerCertificate { get; private set; }

    /// <inheritdoc cref="TlsPolicy.ChannelBindingOf"/>
    public byte[]? ChannelBinding { get; private set; }

    /// <summary>Why the server was turned down, if it was.</summary>
    public LicenseError? Refusal { get; private set; }

    /// <summary>
    /// A handshake that accepts only a server that the vendor certified. Without a vendor, it accepts any server.
    /// </summary>
    public static ClientHandshake For(VendorKey? vendor) => vendor is null
        ? new("", _ => null)
        : new(vendor.Name.ToLowerInvariant(), certificate => WhyNotCertifiedBy(vendor, certificate));

    public override TlsAuthentication GetAuthentication() => this;

    public void NotifyServerCertificate(TlsServerCertificate serverCertificate)
    {
        ServerCertificate = TlsPolicy.FirstOf(serverCertificate.Certificate);
        Refusal = distrust(ServerCertificate);
        if (Refusal is not null)
        {
            throw new TlsFatalAlert(AlertDescription.bad_certificate);
        }
    }

    public TlsCredentials? GetClientCredentials(CertificateRequest certificateRequest) =>
        own is null ? null : TlsPolicy.Show(own, m_context);

    public override void NotifyHandshakeComplete()
    {
        base.NotifyHandshakeComplete();
        ChannelBinding = TlsPolicy.ChannelBindingOf(m_context);
    }

    public override void NotifyAlertRaised(short alertLevel, short alertDescription, string? message, Exception? cause) =>
        TlsPolicy.EndOnRenegotiation(alertDescription);

    protected override ProtocolVersion[] GetSupportedVersions() => TlsPolicy.Versions;

    protected override int[] GetSupportedCipherSuites() => TlsPolicy.Suites;

    protected override IList<int> GetSupportedGroups(IList<int> namedGroupRoles) => TlsPolicy.Groups;

    protected override IList<SignatureAndHashAlgorithm> GetSupportedSignatureAlgorithms() => [TlsPolicy.Signature];

    protected override CertificateStatusRequest? GetCertificateStatusRequest() => null;

    protected override IList<ServerName>? GetSniServerNames() =>
        serverName.Length == 0 ? null : [new(NameType.host_name, Encoding.ASCII.GetBytes(serverName))];

    private static LicenseError? WhyNotCertifiedBy(VendorKey vendor, Certificate certificate)
    {
        // Only the signature by the vendor's key proves anything. The issuer's name just chooses the error message.
        if (vendor.Certified(certificate))
        {
            return null;
        }

        if (!Words.Same(certificate.IssuerName, vendor.Name))
        {
            return new(
                ReturnCode.FeatureNotFound,
                $"The server has no credential of {vendor.Name}; it showed one of {UserText.Quote(certificate.IssuerName)}.");
        }

        return new(
            ReturnCode.UntrustedServer,
            $"The server claims to serve {vendor.Name}, but its credential was not signed with {vendor.Name}'s key. "
            + "Ask the license administrator.");
    }
}
