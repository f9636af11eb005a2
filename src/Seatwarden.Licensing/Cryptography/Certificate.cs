using System.Security.Cryptography;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Asn1.X9;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;

namespace Seatwarden.Licensing.Cryptography;

/// <summary>An X.509 certificate of a P-256 key. Its dates are ignored, so that a wrong clock locks no one out.</summary>
internal sealed class Certificate
{
    private static readonly DerObjectIdentifier CommonName = new("2.5.4.3");
    private static readonly DerObjectIdentifier OrganizationalUnit = new("2.5.4.11");
    private static readonly DerObjectIdentifier TitleAttribute = new("2.5.4.12");

    private readonly bool _isAuthority;

    private Certificate(byte[] rawData)
    {
        RawData = rawData;
        Structure = X509CertificateStructure.GetInstance(Der.Decode(rawData));
        // Only DER is accepted. The signature covers the DER form, but a site is named by the hash of these bytes, so another
        // encoding would give one credential a second name.
        if (!Structure.GetDerEncoded().AsSpan().SequenceEqual(rawData))
        {
            throw new FormatException("It is not in DER.");
        }

        var keyInfo = Structure.SubjectPublicKeyInfo;
        if (!P256.KeyAlgorithm.Equals(keyInfo.Algorithm))
        {
            throw new FormatException("Its key is not on P-256.");
        }

        PublicKey = new(P256.Curve.Curve.DecodePoint(keyInfo.PublicKey.GetOctets()), P256.Curve);
        Name = ValueIn(Structure.Subject, CommonName);
        Unit = ValueIn(Structure.Subject, OrganizationalUnit);
        Title = ValueIn(Structure.Subject, TitleAttribute);
        IssuerName = ValueIn(Structure.Issuer, CommonName);
        _isAuthority = BasicConstraints.FromExtensions(Structure.Extensions)?.IsCA() ?? false;
    }

    public byte[] RawData { get; }

    public X509CertificateStructure Structure { get; }

    public ECPublicKeyParameters PublicKey { get; }

    public string Name { get; }

    public string Unit { get; }

    public string Title { get; }

    /// <summary>The issuer that the certificate claims. Only <see cref="Issued"/> proves it.</summary>
    public string IssuerName { get; }

    /// <exception cref="CryptographicException">The data is damaged, or is not a certificate of a P-256 key.</exception>
    public static Certificate Parse(byte[] rawData) => Der.Read(() => new Certificate(rawData));

    public bool Is(Certificate other) => RawData.AsSpan().SequenceEqual(other.RawData);

    public bool Signed(byte[] content, byte[] signature) =>
        P256.SignerOf(PublicKey, PlainDsaEncoding.Instance, content).VerifySignature(signature);

    /// <summary>
    /// Whether this certificate is an authority and has signed the other. The other must have a different key and must not be an
    /// authority itself, so a chain never has more than these two.
    /// </summary>
    public bool Issued(Certificate other)
    {
        var issued = other.Structure;
        var fits = _isAuthority
            && !other._isAuthority
            && !other.PublicKey.Equals(PublicKey)
            && issued.Issuer.Equals(Structure.Subject)
            && issued.SignatureAlgorithm.Algorithm.Equals(X9ObjectIdentifiers.ECDsaWithSha256)
            && issued.Signature.PadBits == 0;
        return fits && P256.SignerOf(PublicKey, StandardDsaEncoding.Instance, issued.TbsCertificate.GetDerEncoded())
            .VerifySignature(issued.Signature.GetOctets());
    }

    public string ToPem() => Pem.Write("CERTIFICATE", RawData);

    private static string ValueIn(X509Name name, DerObjectIdentifier kind) => name.GetValueList(kind).FirstOrDefault() ?? "";
}
