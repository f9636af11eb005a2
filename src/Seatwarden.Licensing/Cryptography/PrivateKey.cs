using System.Security.Cryptography;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.Sec;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Math.EC.Multiplier;
using Org.BouncyCastle.Security;

namespace Seatwarden.Licensing.Cryptography;

/// <summary>A P-256 key. Any number of threads may sign with it at once.</summary>
internal sealed class PrivateKey
{
    private PrivateKey(byte[] pkcs8)
    {
        var info = PrivateKeyInfo.GetInstance(Der.Decode(pkcs8));
        if (!P256.KeyAlgorithm.Equals(info.PrivateKeyAlgorithm))
        {
            throw new FormatException("It is not on P-256.");
        }

        var key = ECPrivateKeyStructure.GetInstance(Der.Decode(info.PrivateKey.GetOctets()));
        Pkcs8 = pkcs8;
        Parameters = new(key.GetKey(), P256.Curve);
        PublicKey = new(new FixedPointCombMultiplier().Multiply(P256.Curve.G, Parameters.D), P256.Curve);
    }

    /// <summary>
    /// The key exactly as it was read. Other keys are derived from these bytes, so they must not be re-encoded.
    /// </summary>
    public byte[] Pkcs8 { get; }

    public ECPrivateKeyParameters Parameters { get; }

    public ECPublicKeyParameters PublicKey { get; }

    /// <exception cref="CryptographicException">The data is damaged, or is not a P-256 key.</exception>
    public static PrivateKey Parse(byte[] pkcs8) => Der.Read(() => new PrivateKey(pkcs8));

    public static PrivateKey Create()
    {
        var generator = new ECKeyPairGenerator();
        generator.Init(new ECKeyGenerationParameters(P256.Curve, new SecureRandom()));
        return Of(((ECPrivateKeyParameters)generator.GenerateKeyPair().Private).D);
    }

    /// <summary>The same secret always gives the same key.</summary>
    public static PrivateKey Derive(byte[] secret) =>
        Of(new BigInteger(sign: 1, Hashes.HkdfSha256(secret, "Seatwarden key")).Mod(P256.Curve.N));

    public bool BelongsTo(Certificate certificate) => PublicKey.Q.Equals(certificate.PublicKey.Q);

    public byte[] Sign(byte[] content) => P256.SignerOf(Parameters, PlainDsaEncoding.Instance, content).GenerateSignature();

    public string ToPem() => Pem.Write("PRIVATE KEY", Pkcs8);

    private static PrivateKey Of(BigInteger scalar)
    {
        var point = new DerBitString(new FixedPointCombMultiplier().Multiply(P256.Curve.G, scalar).GetEncoded(compressed: false));
        var key = new ECPrivateKeyStructure(P256.Curve.N.BitLength, scalar, point, null);
        return new(new PrivateKeyInfo(P256.KeyAlgorithm, key).GetDerEncoded());
    }
}
