using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Licensing;

/// <summary>A vendor's name and public key: the content of the <c>.pub</c> file that an application embeds.</summary>
/// <remarks>It may hold several keys of one vendor, and accepts any of them. This lets a vendor change keys.</remarks>
public sealed class VendorKey
{
    private const string Kind = "vendor public key";

    // Cached because a client sees the same credential at every reconnection, and checking it costs a third of a handshake.
    private volatile Certificate? _lastCertified;

    private readonly Certificate[] _certificates;

    internal VendorKey(byte[] certificate)
        : this([Certificate.Parse(certificate)])
    {
    }

    private VendorKey(Certificate[] certificates)
    {
        _certificates = certificates;
        Name = Names.Vendor(Certificate.Name);
    }

    /// <summary>The vendor's name, in upper case.</summary>
    public string Name { get; }

    /// <summary>The certificate of the first key. It is self-signed, and signs server credentials.</summary>
    internal Certificate Certificate => _certificates[0];

    /// <summary>A short hash of each key.</summary>
    internal IEnumerable<string> Fingerprints =>
        _certificates.Select(own => Convert.ToHexString(Hashes.Sha256(own.PublicKey.Q.GetEncoded(compressed: false)), 0, 8));

    internal IEnumerable<VendorKey> Each => _certificates.Select(certificate => new VendorKey([certificate]));

    /// <summary>Reads the text of a <c>.pub</c> file, or of several one after another.</summary>
    /// <exception cref="LicensingException">The text is not a vendor's public key.</exception>
    public static VendorKey Parse(string text) => Parse(text, "The vendor key");

    /// <summary>Reads a <c>.pub</c> file. An application should embed the text instead, as a file is easily swapped.</summary>
    /// <exception cref="LicensingException">The file is unreadable or not a vendor's public key.</exception>
    public static VendorKey Load(string path) => Parse(TextFile.Read(path), path);

    /// <summary>The text of the <c>.pub</c> file.</summary>
    public override string ToString() =>
        string.Concat(_certificates.Select(certificate => KeyFile.Write(Kind, certificate.ToPem())));

    internal static VendorKey AnyOf(IEnumerable<VendorKey> keys) => new([.. keys.SelectMany(key => key._certificates)]);

    internal bool HasKeyOf(Certificate other) => Array.Exists(_certificates, own => own.PublicKey.Q.Equals(other.PublicKey.Q));

    internal LicenseError? Verify(Feature feature)
    {
        if (feature.Vendor != Name)
        {
            return new(ReturnCode.BadKey, $"The license for {feature.Name} is from vendor {feature.Vendor}, not from {Name}.");
        }

        if (feature.Key is { } key && _certificates.Any(own => own.Signed(feature.Terms.Canonical(key.Nonce), key.Signature)))
        {
            return null;
        }

        return new(
            ReturnCode.BadKey,
            $"The KEY of {feature.Name} does not fit: a term was changed, or it was signed with another key than {Name}'s. "
            + (feature.Undecoded
                ?? "An editor or a mail program may have altered its text. Get the file from the vendor again."));
    }

    internal bool Certified(Certificate credential)
    {
        var isCertified = _lastCertified?.Is(credential) == true || _certificates.Any(own => own.Issued(credential));
        if (isCertified)
        {
            _lastCertified = credential;
        }

        return isCertified;
    }

    private static VendorKey Parse(string text, string source)
    {
        var parts = KeyFile.Split(text);
        var keys = parts
            .SelectMany((part, index) => Read(part, parts.Count > 1 ? $"{source}, part {index + 1}," : source))
            .ToList();
        if (keys.Find(key => key.Name != keys[0].Name) is { } other)
        {
            throw new LicensingException(
                ReturnCode.BadKey,
                $"{source} has keys of {keys[0].Name} and of {other.Name}. Each vendor needs a client of its own.");
        }

        return AnyOf(keys);
    }

    private static List<VendorKey> Read(string text, string source) => KeyFile.Read(text, source, Kind, blocks =>
        blocks.Count > 0 && blocks.Count == Pem.CountBeginnings(text)
            ? blocks.ConvertAll(block => new VendorKey(block.Data))
            : throw new FormatException());
}
