using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Seatwarden.Testing;

internal static class WebCertificate
{
    /// <summary>Writes a self-signed one for the address: web.pem, web.key, and both in web-with-key.pem.</summary>
    public static void Write(Scratch files, string address)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=web", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Parse(address));
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(99));
        files.Write("web.pem", certificate.ExportCertificatePem());
        files.Write("web.key", key.ExportPkcs8PrivateKeyPem());
        files.Write("web-with-key.pem", $"{files.Read("web.pem")}\n{files.Read("web.key")}\n");
    }
}
