using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Vendor.Keys;

/// <summary>The vendor's private key. It signs features and server credentials.</summary>
internal sealed class SigningKey : IDisposable
{
    private const string Kind = "vendor private key";

    // Certificates never expire: licenses carry the dates.
    private static readonly DateTimeOffset NotBefore = new(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly DateTimeOffset NotAfter = new(9999, 12, 30, 0, 0, 0, TimeSpan.Zero);

    private static readonly PbeParameters Encryption = new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 600_000);

    private readonly ECDsa _key;

    private SigningKey(ECDsa key, VendorKey publicKey)
    {
        _key = key;
        Public = publicKey;
    }

    public VendorKey Public { get; }

    public static SigningKey Create(string vendor)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={Names.Vendor(vendor)}", key, HashAlgorithmName.SHA256);
        var constraints = new X509BasicConstraintsExtension(
            certificateAuthority: true,
            hasPathLengthConstraint: true,
            pathLengthConstraint: 0,
            critical: true);
        var uses = X509KeyUsageFlags.KeyCertSign | X509KeyUsageFlags.DigitalSignature;
        request.CertificateExtensions.Add(constraints);
        request.CertificateExtensions.Add(new X509KeyUsageExtension(uses, critical: true));
        using var certificate = request.CreateSelfSigned(NotBefore, NotAfter);
        return new SigningKey(key, new VendorKey(certificate.RawData));
    }

    public static SigningKey Load(string path, Func<string> passphrase) => KeyFile.Read(TextFile.Read(path), path, Kind, blocks =>
    {
        var key = ECDsa.Create();
        if (blocks[0].Label == "PRIVATE KEY")
        {
            key.ImportPkcs8PrivateKey(blocks[0].Data, out _);
        }
        else
        {
            try
            {
                key.ImportEncryptedPkcs8PrivateKey(passphrase(), blocks[0].Data, out _);
            }
            catch (CryptographicException)
            {
                throw new LicensingException(ReturnCode.BadKey, $"The passphrase does not open {path}.");
            }
        }

        var publicKey = new VendorKey(blocks[1].Data);
        // Throws unless the two halves belong together.
        publicKey.Certificate.CopyWithPrivateKey(key).Dispose();
        return new SigningKey(key, publicKey);
    });

    public (string PrivatePath, string PublicPath) Save(string directory, string? passphrase)
    {
        var stem = Path.Combine(directory, Public.Name.ToLowerInvariant());
        var privatePath = stem + ".key";
        var publicPath = stem + ".pub";
        if (new[] { privatePath, publicPath }.FirstOrDefault(File.Exists) is { } existing)
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"{existing} exists already. A key is never overwritten, since every license issued with it depends on it.");
        }

        var pem = passphrase is null
            ? _key.ExportPkcs8PrivateKeyPem()
            : _key.ExportEncryptedPkcs8PrivateKeyPem(passphrase, Encryption);
        var privateText = KeyFile.Write(Kind, pem, Public.Certificate.ExportCertificatePem());
        AtomicFile.Write(privatePath, privateText, overwrite: false, secret: true);
        AtomicFile.Write(publicPath, Public.ToString(), overwrite: false);
        return (privatePath, publicPath);
    }

    public Feature Sign(FeatureTerms terms)
    {
        terms = terms.With("VENDOR", Public.Name);
        var nonce = RandomNumberGenerator.GetBytes(LicenseKey.NonceLength);
        lock (_key)
        {
            return new Feature(terms, new LicenseKey(nonce, _key.SignData(terms.Canonical(nonce), HashAlgorithmName.SHA256)));
        }
    }

    public ServerCredential IssueCredential(int minRemoveSeconds = ServerCredential.DefaultMinRemoveSeconds)
    {
        using var serverKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(
            ServerCredential.Subject(Public.Name, minRemoveSeconds),
            serverKey,
            HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        var signer = X509SignatureGenerator.CreateForECDsa(_key);
        var serialNumber = RandomNumberGenerator.GetBytes(16);
        using var certificate = request.Create(Public.Certificate.SubjectName, signer, NotBefore, NotAfter, serialNumber);
        return new ServerCredential(certificate.RawData, serverKey.ExportPkcs8PrivateKey(), Public);
    }

    public void Dispose() => _key.Dispose();
}
