using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Licensing;

/// <summary>A vendor's name and public key: the content of the <c>.pub</c> file that an application embeds.</summary>
public sealed class VendorKey
{
    private const string Kind = "vendor public key";

    internal VendorKey(byte[] certificate)
    {
        Certificate = X509CertificateLoader.LoadCertificate(certificate);
        Name = Names.Vendor(Certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: false));
    }

    /// <summary>The vendor's name, in upper case.</summary>
    public string Name { get; }

    /// <summary>Self-signed, and the only root that server credentials may chain to.</summary>
    internal X509Certificate2 Certificate { get; }

    /// <summary>Reads the text of a <c>.pub</c> file.</summary>
    /// <exception cref="LicensingException">The text is not a vendor's public key.</exception>
    public static VendorKey Parse(string text) => Parse(text, "The vendor key");

    /// <summary>Reads a <c>.pub</c> file. An application should embed the text instead, as a file is easily swapped.</summary>
    /// <exception cref="LicensingException">The file is unreadable or not a vendor's public key.</exception>
    public static VendorKey Load(string path) => Parse(TextFile.Read(path), path);

    /// <summary>The text of the <c>.pub</c> file.</summary>
    public override string ToString() => KeyFile.Write(Kind, Certificate.ExportCertificatePem());

    internal static bool Signed(X509Certificate2 signer, byte[] content, byte[] signature)
    {
        using var key = signer.GetECDsaPublicKey();
        return key is not null && key.VerifyData(content, signature, HashAlgorithmName.SHA256);
    }

    internal LicenseError? Verify(Feature feature)
    {
        if (feature.Vendor != Name)
        {
            return new(ReturnCode.BadKey, $"The license for {feature.Name} is from vendor {feature.Vendor}, not from {Name}.");
        }

        if (feature.Key is { } key && Signed(Certificate, feature.Terms.Canonical(key.Nonce), key.Signature))
        {
            return null;
        }

        return new(
            ReturnCode.BadKey,
            $"The KEY of {feature.Name} does not fit: a term was changed, or it was signed with another key than {Name}'s. "
            + "Get the file from the vendor again.");
    }

    /// <summary>Trusts this vendor alone, asks nobody, and ignores dates, so that a wrong clock locks no one out.</summary>
    internal X509ChainPolicy ChainPolicy() => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { Certificate },
        RevocationMode = X509RevocationMode.NoCheck,
        DisableCertificateDownloads = true,
        VerificationFlags = X509VerificationFlags.IgnoreNotTimeValid | X509VerificationFlags.IgnoreNotTimeNested,
    };

    internal bool Certified(X509Certificate2 credential)
    {
        using var chain = new X509Chain { ChainPolicy = ChainPolicy() };
        return chain.Build(credential) && chain.ChainElements.Count == 2;
    }

    private static VendorKey Parse(string text, string source) =>
        KeyFile.Read(text, source, Kind, blocks => new VendorKey(blocks[0].Data));
}
