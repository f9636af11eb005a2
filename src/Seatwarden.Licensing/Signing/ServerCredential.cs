using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;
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
    private const string RemoveTimePrefix = "min-remove-time ";

    /// <exception cref="CryptographicException">The three do not belong together.</exception>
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

    /// <summary>For what the site's servers give to clients, and must know again as their own.</summary>
    public byte[] ReceiptKey { get; }

    /// <summary>The vendor's floor under MIN_USER_REMOVE_TIME; -1 forbids removal.</summary>
    public int MinRemoveSeconds { get; }

    public Allowances Allowances => Allowances.Parse(Certificate.Title);

    public static ServerCredential Load(string path) => Parse(TextFile.Read(path), path);

    public static ServerCredential Parse(string text, string source) => KeyFile.Read(text, source, Kind, blocks =>
        new ServerCredential(Certificate.Parse(blocks[0].Data), PrivateKey.Parse(blocks[1].Data), new VendorKey(blocks[2].Data)));

    /// <summary>The floor stands in the subject's unit, where the vendor's signature covers it.</summary>
    public static string UnitFor(int minRemoveSeconds) => RemoveTimePrefix + minRemoveSeconds.Invariant();

    /// <summary>A short name for a credential, and so for the site that holds it.</summary>
    public static string SiteOf(byte[] certificate) => Convert.ToHexString(Hashes.Sha256(certificate), 0, 8);

    public byte[] Sign(byte[] content) => Key.Sign(content);

    public string ToText() => KeyFile.Write(Kind, Certificate.ToPem(), Key.ToPem(), Vendor.Certificate.ToPem());
}
