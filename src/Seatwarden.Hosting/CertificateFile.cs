using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Hosting;

/// <summary>An HTTPS certificate with its chain: PEM, with the key in it or in a second file, or PKCS#12 without a password.</summary>
internal static class CertificateFile
{
    /// <exception cref="LicensingException">It cannot be used.</exception>
    public static SslStreamCertificateContext Load(string setting, string path, string? keyPath)
    {
        try
        {
            var isPkcs12 = Path.GetExtension(path).ToUpperInvariant() is ".PFX" or ".P12";
            var all = isPkcs12 ? X509CertificateLoader.LoadPkcs12CollectionFromFile(path, null) : [];
            if (!isPkcs12)
            {
                all.ImportFromPem(TextFile.Read(path));
                // Through PKCS#12, as Schannel rejects ephemeral keys.
                all[0] = X509CertificateLoader.LoadPkcs12(X509Certificate2.CreateFromPem(TextFile.Read(path), TextFile.Read(keyPath ?? path)).Export(X509ContentType.Pkcs12), null);
            }

            return SslStreamCertificateContext.Create(all.FirstOrDefault(certificate => certificate.HasPrivateKey) ?? throw new CryptographicException("It has no private key."), all, offline: true);
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException || TextFile.IsFileError(e))
        {
            throw new LicensingException(ReturnCode.BadConfiguration, $"{setting} {path} cannot be used: {e.Message} It must be PEM with its key, or a .pfx without a password.");
        }
    }
}
