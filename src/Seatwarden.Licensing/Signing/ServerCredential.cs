using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Signing;

/// <summary>
/// What a vendor hands to a site: a certificate and key for TLS, tickets and usage links. It can sign no license.
/// </summary>
internal sealed class ServerCredential
{
    public const int DefaultMinRemoveSeconds = 120;
    private const string Kind = "server credential";
    private const string OrganizationalUnit = "2.5.4.11";
    private const string RemoveTimePrefix = "min-remove-time ";

    private readonly ECDsa _key = ECDsa.Create();

    public ServerCredential(byte[] certificate, byte[] privateKey, VendorKey vendor)
    {
        Vendor = vendor;
        _key.ImportPkcs8PrivateKey(privateKey, out _);
        using var bare = X509CertificateLoader.LoadCertificate(certificate);
        if (!vendor.Certified(bare))
        {
            throw new CryptographicException();
        }

        Certificate = bare.CopyWithPrivateKey(_key);
        if (OperatingSystem.IsWindows())
        {
            // Schannel rejects ephemeral keys.
            Certificate = X509CertificateLoader.LoadPkcs12(Certificate.Export(X509ContentType.Pkcs12), null);
        }

        ReceiptKey = HKDF.DeriveKey(HashAlgorithmName.SHA256, privateKey, outputLength: 32, info: [.. "Seatwarden receipt"u8]);
        MinRemoveSeconds = MinRemoveSecondsIn(bare.SubjectName);
    }

    public VendorKey Vendor { get; }

    public X509Certificate2 Certificate { get; }

    /// <summary>For what the site's servers give to clients, and must know again as their own.</summary>
    public byte[] ReceiptKey { get; }

    /// <summary>The vendor's floor under MIN_USER_REMOVE_TIME; -1 forbids removal.</summary>
    public int MinRemoveSeconds { get; }

    public static ServerCredential Load(string path) => KeyFile.Read(TextFile.Read(path), path, Kind, blocks =>
        new ServerCredential(certificate: blocks[0].Data, privateKey: blocks[1].Data, new VendorKey(blocks[2].Data)));

    /// <summary>The floor stands in the subject, where the vendor's signature covers it.</summary>
    public static X500DistinguishedName Subject(string vendor, int minRemoveSeconds)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(vendor.ToLowerInvariant());
        subject.AddOrganizationalUnitName(RemoveTimePrefix + minRemoveSeconds.Invariant());
        return subject.Build();
    }

    /// <summary>A short name for a credential, and so for the site that holds it.</summary>
    public static string SiteOf(byte[] certificate) => Convert.ToHexString(SHA256.HashData(certificate), 0, 8);

    public byte[] Sign(byte[] content)
    {
        lock (_key)
        {
            return _key.SignData(content, HashAlgorithmName.SHA256);
        }
    }

    public string ToText() => KeyFile.Write(
        Kind,
        Certificate.ExportCertificatePem(),
        _key.ExportPkcs8PrivateKeyPem(),
        Vendor.Certificate.ExportCertificatePem());

    private static int MinRemoveSecondsIn(X500DistinguishedName subject)
    {
        var unit = subject.EnumerateRelativeDistinguishedNames()
            .FirstOrDefault(part => part.GetSingleElementType().Value == OrganizationalUnit);
        var seconds = unit?.GetSingleElementValue()?.Replace(RemoveTimePrefix, "");
        return Numbers.Parse(seconds ?? "", -1, int.MaxValue);
    }
}
