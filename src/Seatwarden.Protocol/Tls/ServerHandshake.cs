using System.Text;
using Org.BouncyCastle.Tls;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Protocol.Tls;

/// <param name="Credential">The credential that the server shows.</param>
/// <param name="IsMutual">Whether the other end must show the same credential, as HAL members do.</param>
internal sealed record ServerIdentity(ServerCredential Credential, bool IsMutual = false);

/// <summary>The server's side of one TLS handshake.</summary>
/// <param name="choose">Chooses the identity from the client's SNI name, which may be empty.</param>
internal sealed class ServerHandshake(Func<string, ServerIdentity> choose) : AbstractTlsServer(TlsPolicy.Crypto)
{
    private string _askedFor = "";

    /// <summary>
    /// The chosen identity. Do not read it before the client's first message has come: the choice is made only once.
    /// </summary>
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

    public override TlsCredentials GetCredentials() =>
#if NET
        TlsPolicy.Show(Identity.Credential, m_context, SystemSigner.OnceBusy(Identity.Credential.Key));
#else
        TlsPolicy.Show(Identity.Credential, m_context);
#endif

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

    // Limits TLS 1.2 to the allowed curves. BouncyCastle would take whichever curve the client names first.
    protected override int SelectECDH(int minimumCurveBits) =>
        (m_context.SecurityParameters.ClientSupportedGroups ?? [NamedGroup.secp256r1])
            .Intersect(TlsPolicy.Groups)
            .DefaultIfEmpty(-1)
            .First();
}
