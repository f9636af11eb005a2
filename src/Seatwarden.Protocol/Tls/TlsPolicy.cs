using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Prng;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Protocol.Tls;

/// <summary>What both ends allow: TLS 1.2 and 1.3, with AEAD suites and forward secrecy, and credentials on P-256.</summary>
internal static class TlsPolicy
{
    private static readonly int[] AesSuites =
    [
        CipherSuite.TLS_AES_128_GCM_SHA256,
        CipherSuite.TLS_AES_256_GCM_SHA384,
        CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
        CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
    ];

    private static readonly int[] ChaChaSuites =
        [CipherSuite.TLS_CHACHA20_POLY1305_SHA256, CipherSuite.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256];

    public static BcTlsCrypto Crypto { get; } = new RecordCrypto(new SecureRandom(new CryptoApiRandomGenerator()));

    public static ProtocolVersion[] Versions { get; } = [ProtocolVersion.TLSv13, ProtocolVersion.TLSv12];

    /// <summary>
    /// Whether to prefer ChaCha20. Without processor support AES is slow and its timing depends on the key, so the preference of
    /// an end that lacks the support wins.
    /// </summary>
    public static bool AvoidsAes => !AesUtilities.IsHardwareAccelerated;

    public static int[] Suites { get; } = AvoidsAes ? [.. ChaChaSuites, .. AesSuites] : [.. AesSuites, .. ChaChaSuites];

    public static int[] Groups { get; } = [NamedGroup.x25519, NamedGroup.secp256r1, NamedGroup.secp384r1];

    public static SignatureAndHashAlgorithm Signature { get; } =
        SignatureScheme.GetSignatureAndHashAlgorithm(SignatureScheme.ecdsa_secp256r1_sha256);

    public static TlsCredentials Show(ServerCredential credential, TlsContext context, TlsSigner? signer = null)
    {
        var own = new CertificateEntry(new BcTlsCertificate(Crypto, credential.Certificate.Structure), extensions: null);
        var chain = new Certificate(TlsUtilities.IsTlsV13(context) ? [] : null, [own]);
        signer ??= new BcTlsECDsa13Signer(Crypto, credential.Key.Parameters, SignatureScheme.ecdsa_secp256r1_sha256);
        return new DefaultTlsCredentialedSigner(new TlsCryptoParameters(context), signer, chain, Signature);
    }

    /// <summary>
    /// Ends the connection on a try to renegotiate. BouncyCastle would answer each try, and the answers would pile up unsent.
    /// </summary>
    public static void EndOnRenegotiation(short alertRaised)
    {
        if (alertRaised == AlertDescription.no_renegotiation)
        {
            throw new TlsFatalAlert(AlertDescription.handshake_failure);
        }
    }

    /// <summary>
    /// The channel binding (RFC 9266): a value that is the same at both ends of one connection and differs on every other. Null
    /// if the handshake gives none.
    /// </summary>
    public static byte[]? ChannelBindingOf(TlsContext context) => context.SecurityParameters.IsExtendedMasterSecret
        ? context.ExportChannelBinding(Org.BouncyCastle.Tls.ChannelBinding.tls_exporter)
        : null;

    /// <summary>The first certificate of a chain, whose key the other end must prove that it has. The rest are ignored.</summary>
    public static Licensing.Cryptography.Certificate FirstOf(Certificate? chain) => chain is { IsEmpty: false }
        ? Licensing.Cryptography.Certificate.Parse(chain.GetCertificateAt(0).GetEncoded())
        : throw new TlsFatalAlert(AlertDescription.certificate_required);
}
