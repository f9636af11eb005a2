using System.Text;
using Org.BouncyCastle.Tls;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Protocol.Tls;

/// <param name="Credential">What the server shows.</param>
/// <param name="IsMutual">Whether the other end must show the very same.</param>
internal sealed record ServerIdentity(ServerCredential Credential, bool IsMutual = false);

/// <summary>A server's part in one handshake.</summary>
/// <param name="choose">Gets the name that the client asks for, which may be empty.</param>
internal sealed class ServerHandshake(Func<string, ServerIdentity> choose) : AbstractTlsServer(TlsPolicy.Crypto)
{
    private string _askedFor = "";

    /// <summary>Not to be read before the client's first message has come.</summary>
    public ServerIdentity Identity => field ??= choose(_askedFor);

    /// <inheritdoc cref="TlsPolicy.ChannelBindingOf"/>
    public byte[]? ChannelBinding { get; private set; }

    public override void ProcessClientExtensions(IDictionary<int, byte[]>? clientExtensions)
    {
        base.ProcessClientExtensions(clientExtensions);
        var names = clientExtensions is null ? null : TlsExtensionsUtilities.GetServerNameExtensionClient(clientExtensions);
        if (names is [var name, ..])
        {
            _askedFor = Encoding.ASCII.GetString(name.NameData);
        }
    }

    public override int[] GetSupportedGroups() => TlsPolicy.Groups;

    public override TlsCredentials GetCredentials() => TlsPolicy.Show(Identity.Credential, m_context);

    public override CertificateRequest? GetCertificateRequest()
    {
        if (!Identity.IsMutual)
        {
            return null;
        }

        return TlsUtilities.IsTlsV13(m_context)
            ? new(certificateRequestContext: [], [TlsPolicy.Signature], null, null)
            : new([ClientCertificateType.ecdsa_sign], [TlsPolicy.Signature], null);
    }

    public override void NotifyClientCertificate(Certificate clientCertificate)
    {
        if (!TlsPolicy.FirstOf(clientCertificate).Is(Identity.Credential.Certificate))
        {
            throw new TlsFatalAlert(AlertDescription.bad_certificate);
        }
    }

    public override void NotifyHandshakeComplete()
    {
        base.NotifyHandshakeComplete();
        ChannelBinding = TlsPolicy.ChannelBindingOf(m_context);
    }

    public override void NotifyAlertRaised(short alertLevel, short alertDescription, string? message, Exception? cause) =>
        TlsPolicy.EndOnRenegotiation(alertDescription);

    protected override ProtocolVersion[] GetSupportedVersions() => TlsPolicy.Versions;

    protected override int[] GetSupportedCipherSuites() => TlsPolicy.Suites;

    protected override bool PreferLocalCipherSuites() => TlsPolicy.AvoidsAes;

    // For TLS 1.2, where BouncyCastle would take whichever curve the client names first.
    protected override int SelectECDH(int minimumCurveBits) =>
        (m_context.SecurityParameters.ClientSupportedGroups ?? [NamedGroup.secp256r1])
            .Intersect(TlsPolicy.Groups)
            .DefaultIfEmpty(-1)
            .First();
}
