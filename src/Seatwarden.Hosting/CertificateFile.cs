using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Hosting;

/// <summary>
/// An HTTPS certificate with its chain: PEM, with the key in it or in a second file, or PKCS#12 without a password.
/// </summary>
internal static class CertificateFile
{
    /// <exception cref="LicensingException">The certificate cannot be loaded.</exception>
    public static SslStreamCertificateContext Load(string setting, string path, string? keyPath)
    {
        if (!SystemTls.TryLoad())
        {
            throw new LicensingException(ReturnCode.BadConfiguration, $"{setting} {path} cannot be used: {SystemTls.Missing}");
        }

        try
        {
            var isPkcs12 = Path.GetExtension(path).ToUpperInvariant() is ".PFX" or ".P12";
            var chain = isPkcs12 ? X509CertificateLoader.LoadPkcs12CollectionFromFile(path, null) : LoadPem(path, keyPath);
            var own = chain.FirstOrDefault(certificate => certificate.HasPrivateKey)
                ?? throw new CryptographicException("It has no private key.");
            return SslStreamCertificateContext.Create(own, chain, offline: true);
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException || TextFile.IsFileError(e))
        {
            throw new LicensingException(
                ReturnCode.BadConfiguration,
                $"{setting} {path} cannot be used: {e.Message.TrimEnd('.')}. "
                + "It must be PEM with its key, or a .pfx without a password.");
        }
    }

    private static X509Certificate2Collection LoadPem(string path, string? keyPath)
    {
        var pem = TextFile.Read(path);
        var chain = new X509Certificate2Collection();
        chain.ImportFromPem(pem);
        using var withKey = X509Certificate2.CreateFromPem(pem, TextFile.Read(keyPath ?? path));
        // Export and reload as PKCS#12, because Schannel rejects ephemeral keys.
        chain[0] = X509CertificateLoader.LoadPkcs12(withKey.Export(X509ContentType.Pkcs12), null);
        return chain;
    }
}
