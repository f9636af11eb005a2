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

    /// <summary>All keys share it, and with it the tables that it computes once.</summary>
    public static ECDomainParameters Curve { get; } =
        new ECNamedDomainParameters(X9ObjectIdentifiers.Prime256v1, CustomNamedCurves.GetByOid(X9ObjectIdentifiers.Prime256v1));

    /// <param name="key">A private key to sign, or a public one to verify.</param>
    /// <param name="encoding">Certificates have signatures in DER. Ours are the two numbers side by side.</param>
    /// <param name="content">What is signed.</param>
    public static ISigner SignerOf(ECKeyParameters key, IDsaEncoding encoding, byte[] content)
    {
        // As in RFC 6979, so that no fault of the random source can give the key away.
        var ecdsa = new ECDsaSigner(new HMacDsaKCalculator(new Sha256Digest()));
        var signer = new DsaDigestSigner(ecdsa, new Sha256Digest(), encoding);
        signer.Init(forSigning: key.IsPrivate, key);
        signer.BlockUpdate(content, 0, content.Length);
        return signer;
    }
}
