using System.Security.Cryptography;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.X509;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Issuing.Keys;

/// <summary>
/// Makes the vendor's certificate and its servers' certificates. They never expire, since the licenses carry the dates.
/// </summary>
internal static class Certificates
{
    private static readonly DateTime NotBefore = new(2000, 1, 1, 0, 0, 0, DateTimeKind.Utc);
    private static readonly DateTime NotAfter = new(9999, 12, 30, 0, 0, 0, DateTimeKind.Utc);

    public static Certificate OfVendor(string vendor, ECPublicKeyParameters key, Signer signer)
    {
        var name = new X509Name([X509Name.CN], [vendor]);
        var draft = Draft(name, issuer: name, key, KeyUsage.KeyCertSign | KeyUsage.DigitalSignature);
        draft.AddExtension(X509Extensions.BasicConstraints, critical: true, new BasicConstraints(pathLenConstraint: 0));
        return Sign(draft, signer);
    }

    /// <summary>Whether a certificate is one that <see cref="OfVendor"/> makes, and so one whose servers are trusted.</summary>
    public static bool IsOfVendor(Certificate certificate) =>
        certificate.Structure is var parts
        && BasicConstraints.FromExtensions(parts.Extensions)?.IsCA() == true
        && parts.EndDate.ToDateTime() == NotAfter
        && parts.Subject.GetOidList().Count == 1
        && parts.Subject.Equivalent(parts.Issuer);

    public static Certificate OfServer(
        PrivateKey serverKey,
        string unit,
        Certificate vendor,
        Signer signer,
        string? title = null)
    {
        var name = title is null
            ? new X509Name([X509Name.OU, X509Name.CN], [unit, vendor.Name.ToLowerInvariant()])
            : new X509Name([X509Name.OU, X509Name.T, X509Name.CN], [unit, title, vendor.Name.ToLowerInvariant()]);
        var draft = Draft(name, issuer: vendor.Structure.Subject, serverKey.PublicKey, KeyUsage.DigitalSignature);
        draft.AddExtension(X509Extensions.BasicConstraints, critical: true, new BasicConstraints(cA: false));

        // So that a key which is derived again gets the same certificate, which names the site.
        draft.SetSerialNumber(new BigInteger(sign: 1, Hashes.Sha256(serverKey.PublicKey.Q.GetEncoded())[..16]));
        return Sign(draft, signer);
    }

    private static X509V3CertificateGenerator Draft(X509Name subject, X509Name issuer, ECPublicKeyParameters key, int uses)
    {
        var draft = new X509V3CertificateGenerator();
        draft.SetSerialNumber(new BigInteger(sign: 1, RandomNumberGenerator.GetBytes(16)));
        draft.SetSubjectDN(subject);
        draft.SetIssuerDN(issuer);
        draft.SetNotBefore(NotBefore);
        draft.SetNotAfter(NotAfter);
        draft.SetSubjectPublicKeyInfo(new(P256.KeyAlgorithm, key.Q.GetEncoded(compressed: false)));
        draft.AddExtension(X509Extensions.KeyUsage, critical: true, new KeyUsage(uses));
        return draft;
    }

    private static Certificate Sign(X509V3CertificateGenerator draft, Signer signer) =>
        Certificate.Parse(draft.Generate(new CertificateSigner(signer)).GetEncoded());
}
