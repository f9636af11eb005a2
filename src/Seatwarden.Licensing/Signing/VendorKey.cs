using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Encodings;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Licensing;

/// <summary>A vendor's name and public key: the content of the <c>.pub</c> file that an application embeds.</summary>
public sealed class VendorKey
{
    private const string Kind = "vendor public key";

    // A client meets the same one at every reconnection, and the check costs a third of a handshake.
    private volatile Certificate? _lastCertified;

    internal VendorKey(byte[] certificate)
    {
        Certificate = Certificate.Parse(certificate);
        Name = Names.Vendor(Certificate.Name);
    }

    /// <summary>The vendor's name, in upper case.</summary>
    public string Name { get; }

    /// <summary>Self-signed, and the only root that server credentials may chain to.</summary>
    internal Certificate Certificate { get; }

    /// <summary>Reads the text of a <c>.pub</c> file.</summary>
    /// <exception cref="LicensingException">The text is not a vendor's public key.</exception>
    public static VendorKey Parse(string text) => Parse(text, "The vendor key");

    /// <summary>Reads a <c>.pub</c> file. An application should embed the text instead, as a file is easily swapped.</summary>
    /// <exception cref="LicensingException">The file is unreadable or not a vendor's public key.</exception>
    public static VendorKey Load(string path) => Parse(TextFile.Read(path), path);

    /// <summary>The text of the <c>.pub</c> file.</summary>
    public override string ToString() => KeyFile.Write(Kind, Certificate.ToPem());

    internal LicenseError? Verify(Feature feature)
    {
        if (feature.Vendor != Name)
        {
            return new(ReturnCode.BadKey, $"The license for {feature.Name} is from vendor {feature.Vendor}, not from {Name}.");
        }

        if (feature.Key is { } key && Certificate.Signed(feature.Terms.Canonical(key.Nonce), key.Signature))
        {
            return null;
        }

        return new(
            ReturnCode.BadKey,
            $"The KEY of {feature.Name} does not fit: a term was changed, or it was signed with another key than {Name}'s. "
            + $"{LikelyCause(feature)}Get the file from the vendor again.");
    }

    internal bool Certified(Certificate credential)
    {
        var isCertified = _lastCertified?.Is(credential) == true || Certificate.Issued(credential);
        if (isCertified)
        {
            _lastCertified = credential;
        }

        return isCertified;
    }

    private static string? LikelyCause(Feature feature) =>
        feature.Doubts.Concat(Garbling.Rewritten(feature.Terms.Values)).Select(sentence => sentence + " ").FirstOrDefault();

    private static VendorKey Parse(string text, string source) =>
        KeyFile.Read(text, source, Kind, blocks => new VendorKey(blocks[0].Data));
}
