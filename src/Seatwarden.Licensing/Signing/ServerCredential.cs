using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Signing;

/// <summary>
/// The certificate and private key that a vendor gives a site. Its servers use them for TLS, and to sign tickets and usage files.
/// A credential cannot sign licenses.
/// </summary>
internal sealed class ServerCredential
{
    public const int DefaultMinRemoveSeconds = 120;
    private const string Kind = "server credential";
    private const string RemoveTimePrefix = "min-remove-time ";

    /// <exception cref="CryptographicException">
    /// The vendor did not sign the certificate, or the key does not match it.
    /// </exception>
    public ServerCredential(Certificate certificate, PrivateKey key, VendorKey vendor)
    {
        if (!vendor.Certified(certificate) || !key.BelongsTo(certificate))
        {
            throw new CryptographicException();
        }

        Vendor = vendor;
        Certificate = certificate;
        Key = key;
        ReceiptKey = Hashes.HkdfSha256(key.Pkcs8, "Seatwarden receipt");
        MinRemoveSeconds = Numbers.Parse(certificate.Unit.Replace(RemoveTimePrefix, ""), -1, int.MaxValue);
    }

    public VendorKey Vendor { get; }

    public Certificate Certificate { get; }

    public PrivateKey Key { get; }

    /// <summary>
    /// The secret key with which the site's servers authenticate receipts that they give to clients and get back.
    /// </summary>
    public byte[] ReceiptKey { get; }

    /// <summary>The lowest MIN_USER_REMOVE_TIME that the vendor allows. -1 forbids removal.</summary>
    public int MinRemoveSeconds { get; }

    public Allowances Allowances => Allowances.Parse(Certificate.Title);

    public static ServerCredential Load(string path) => Parse(TextFile.Read(path), path);

    public static ServerCredential Parse(string text, string source) => KeyFile.Read(text, source, Kind, blocks =>
        new ServerCredential(Certificate.Parse(blocks[0].Data), PrivateKey.Parse(blocks[1].Data), new VendorKey(blocks[2].Data)));

    /// <summary>
    /// Formats <see cref="MinRemoveSeconds"/> as the subject's organizational unit, which the vendor's signature covers.
    /// </summary>
    public static string UnitFor(int minRemoveSeconds) => RemoveTimePrefix + minRemoveSeconds.Invariant();

    /// <summary>A short name for a credential, and so for the site that holds it.</summary>
    public static string SiteOf(byte[] certificate) => Convert.ToHexString(Hashes.Sha256(certificate), 0, 8);

    public byte[] Sign(byte[] content) => Key.Sign(content);

    public string ToText() => KeyFile.Write(Kind, Certificate.ToPem(), Key.ToPem(), Vendor.Certificate.ToPem());
}
