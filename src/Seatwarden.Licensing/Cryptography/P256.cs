using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Asn1.X9;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.EC;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;

namespace Seatwarden.Licensing.Cryptography;

/// <summary>The one kind of key and signature: ECDSA on P-256, with SHA-256.</summary>
internal static class P256
{
    public static AlgorithmIdentifier KeyAlgorithm { get; } =
        new(X9ObjectIdentifiers.IdECPublicKey, X9ObjectIdentifiers.Prime256v1);

    /// <summary>All keys share this instance, so that its precomputed tables are built only once.</summary>
    public static ECDomainParameters Curve { get; } =
        new ECNamedDomainParameters(X9ObjectIdentifiers.Prime256v1, CustomNamedCurves.GetByOid(X9ObjectIdentifiers.Prime256v1));

    /// <param name="key">A private key to sign, or a public one to verify.</param>
    /// <param name="encoding">
    /// DER for a certificate's signature. Seatwarden's own signatures are the plain pair of numbers.
    /// </param>
    /// <param name="content">What is signed.</param>
    public static ISigner SignerOf(ECKeyParameters key, IDsaEncoding encoding, byte[] content)
    {
        // Signing is deterministic (RFC 6979), so that a weak random source cannot leak the key.
        var ecdsa = new ECDsaSigner(new HMacDsaKCalculator(new Sha256Digest()));
        var signer = new DsaDigestSigner(ecdsa, new Sha256Digest(), encoding);
        signer.Init(forSigning: key.IsPrivate, key);
        signer.BlockUpdate(content, 0, content.Length);
        return signer;
    }
}
