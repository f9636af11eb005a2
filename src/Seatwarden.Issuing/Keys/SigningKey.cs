using System.Security.Cryptography;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Issuing.Keys;

/// <summary>The vendor's private key. It signs features and server credentials.</summary>
internal sealed class SigningKey
{
    private const string Kind = "vendor private key";

    private readonly Signer _sign;

    // Null if the key is in hardware.
    private readonly PrivateKey? _key;

    public SigningKey(Signer sign, VendorKey publicKey)
    {
        _sign = sign;
        Public = publicKey;
    }

    private SigningKey(PrivateKey key, VendorKey publicKey)
        : this(key.Sign, publicKey)
    {
        _key = key;
    }

    public VendorKey Public { get; }

    public static SigningKey Create(string vendor)
    {
        var key = PrivateKey.Create();
        return new SigningKey(key, new VendorKey(Certificates.OfVendor(Names.Vendor(vendor), key.PublicKey, key.Sign).RawData));
    }

    public static SigningKey Load(string path, Func<string> passphrase) => Parse(TextFile.Read(path), path, passphrase);

    public static SigningKey Parse(string text, string path, Func<string> passphrase) => KeyFile.Read(text, path, Kind, blocks =>
    {
        var key = blocks[0].Label == EncryptedKey.Label
            ? EncryptedKey.Open(blocks[0].Data, passphrase())
            : PrivateKey.Parse(blocks[0].Data);
        if (key is null)
        {
            throw new LicensingException(ReturnCode.BadKey, $"The passphrase does not open {path}.");
        }

        var publicKey = new VendorKey(blocks[1].Data);
        return key.BelongsTo(publicKey.Certificate) ? new SigningKey(key, publicKey) : throw new CryptographicException();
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

        AtomicFile.Write(privatePath, ToText(passphrase), overwrite: false, secret: true);
        AtomicFile.Write(publicPath, Public.ToString(), overwrite: false);
        return (privatePath, publicPath);
    }

    public string ToText(string? passphrase)
    {
        var key = _key ?? throw new InvalidOperationException("A key in hardware cannot be saved.");
        return KeyFile.Write(
            Kind,
            passphrase is null ? key.ToPem() : EncryptedKey.ToPem(key, passphrase),
            Public.Certificate.ToPem());
    }

    /// <param name="terms">What to sign.</param>
    /// <param name="earlier">
    /// The KEY of the license's previous issue, if any. Its nonce is kept, so that a server recognizes both as one license. If
    /// the terms have not changed, the signature is kept too.
    /// </param>
    /// <param name="firstNonce">The nonce for a license without an earlier issue, or null for a random one.</param>
    public Feature Sign(FeatureTerms terms, LicenseKey? earlier = null, byte[]? firstNonce = null)
    {
        terms = terms.With("VENDOR", Public.Name);
        if (earlier is not null && new Feature(terms, earlier) is var same && Public.Verify(same) is null)
        {
            return same;
        }

        var nonce = earlier?.Nonce ?? firstNonce ?? RandomNumberGenerator.GetBytes(LicenseKey.NonceLength);
        return new Feature(terms, new LicenseKey(nonce, _sign(terms.Canonical(nonce))));
    }

    /// <summary>
    /// Signs something other than a license. It must begin with a label that no license or certificate begins with.
    /// </summary>
    public byte[] SignRecord(byte[] content) => _sign(content);

    /// <param name="minRemoveSeconds">How long a seat is held before it may be removed.</param>
    /// <param name="allowances">What else the site may do.</param>
    /// <param name="seed">With a key in a file, whose signatures do not vary, the same seed gives the same credential.</param>
    public ServerCredential IssueCredential(
        int minRemoveSeconds = ServerCredential.DefaultMinRemoveSeconds,
        Allowances? allowances = null,
        string? seed = null)
    {
        // This signature is a secret, and no other content that is signed begins with these words.
        var serverKey = seed is null
            ? PrivateKey.Create()
            : PrivateKey.Derive(_sign([.. "Seatwarden server key\n"u8, .. Hashes.Sha256(seed)]));
        var unit = ServerCredential.UnitFor(minRemoveSeconds);
        var title = allowances == Allowances.None ? null : allowances?.ToTitle();
        var certificate = Certificates.OfServer(serverKey, unit, Public.Certificate, _sign, title);
        return new ServerCredential(certificate, serverKey, Public);
    }
}
