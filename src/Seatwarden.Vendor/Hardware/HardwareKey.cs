using System.Security.Cryptography;
using System.Text;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X9;
using Org.BouncyCastle.Crypto.Parameters;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Terms;
using static Seatwarden.Vendor.Hardware.TokenSession;

namespace Seatwarden.Vendor.Hardware;

/// <summary>A vendor's private key on a PKCS#11 token. Messages never quote the URI, since it may contain the PIN.</summary>
internal sealed class HardwareKey : IDisposable
{
    private const string Scheme = "pkcs11:";
    private const int PointLength = 65;
    private static readonly byte[] Curve = X9ObjectIdentifiers.Prime256v1.GetDerEncoded();

    private readonly Lock _gate = new();
    private readonly Pkcs11Uri _uri;
    private readonly Lazy<string> _pin;
    private TokenSession? _token;

    // A refused PIN is remembered and not tried again, since repeated attempts would lock the token.
    private LicensingException? _refusedPin;

    public HardwareKey(string uri, Func<string> askForPin)
    {
        try
        {
            _uri = new Pkcs11Uri(Scheme + uri.Trim()[Scheme.Length..]);
        }
        catch (Pkcs11UriException)
        {
            throw Failure("the URI is not of the form pkcs11:token=NAME;object=LABEL?module-path=/path/to/driver.so.");
        }

        _pin = new(() => PinIn(_uri) ?? askForPin());
    }

    public static bool IsUri(string key) => key.TrimStart().StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);

    /// <param name="given">The vendor's public key. If null, the token's certificate or the key's label names the vendor.</param>
    /// <param name="warn">Is called if the vendor's name had to be guessed from the label.</param>
    public SigningKey Load(VendorKey? given, Action<string> warn)
    {
        var vendor = given ?? Use(token => new VendorKey((StoredCertificate(token) ?? CertificateByLabel(token, warn)).RawData));
        return vendor.Each.FirstOrDefault(key => IsOwn(key.Certificate)) is { } own
            ? new SigningKey(Sign, own)
            : throw Failure("it does not belong to --vendor-key.");
    }

    /// <summary>
    /// Makes the key on the token, unless it is there, and stores the vendor's certificate beside it if it can.
    /// </summary>
    /// <param name="vendor">The vendor's name.</param>
    /// <param name="warn">Is called if the token does not store the certificate.</param>
    public VendorKey Initialise(string vendor, Action<string> warn)
    {
        var name = Names.Vendor(vendor);
        var label = _uri.Object ?? throw Failure("give the key a label, with object= in the URI.");
        var certificate = Use(token => FindOrMakeCertificate(token, name, label, warn), SessionType.ReadWrite);
        return certificate.Name == name ? new VendorKey(certificate.RawData) : throw Failure($"it is {certificate.Name}'s.");
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _token?.Dispose();
            _token = null;
        }
    }

    private static Certificate? TryParse(byte[] certificate)
    {
        try
        {
            return Certificate.Parse(certificate);
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    private static IObjectAttribute[] Naming(string label, byte[] id) =>
        [Attribute(CKA.CKA_TOKEN, true), Attribute(CKA.CKA_LABEL, label), Attribute(CKA.CKA_ID, id)];

    private static void Generate(TokenSession token, IObjectAttribute[] naming) => token.Session.GenerateKeyPair(
        Mechanism(CKM.CKM_EC_KEY_PAIR_GEN),
        [.. naming, Attribute(CKA.CKA_VERIFY, true), Attribute(CKA.CKA_EC_PARAMS, Curve)],
        [.. naming, Attribute(CKA.CKA_SIGN, true), Attribute(CKA.CKA_SENSITIVE, true), Attribute(CKA.CKA_EXTRACTABLE, false)],
        out _,
        out _);

    private Certificate FindOrMakeCertificate(TokenSession token, string vendor, string label, Action<string> warn)
    {
        if (PrivateKeys(token).Count == 0)
        {
            Generate(token, Naming(label, _uri.Id ?? RandomNumberGenerator.GetBytes(16)));
        }

        if (StoredCertificate(token) is { } stored)
        {
            return stored;
        }

        var made = Certificates.OfVendor(vendor, PublicKey(token), Sign);
        if (!IsOwn(made))
        {
            throw Failure("the public key beside it on the token is that of another key.");
        }
        try
        {
            // A smart card has room for one certificate beside a key, and another program may depend on the one that is there.
            if (Companions(token, CKO.CKO_CERTIFICATE).Count == 0)
            {
                Store(token, made, label);
                return made;
            }
        }
        catch (Pkcs11Exception)
        {
            // A key service in a cloud stores keys and nothing else.
        }

        warn("The token does not store our certificate, so give the .pub file as --vendor-key to each command.");
        return made;
    }

    private void Store(TokenSession token, Certificate certificate, string label) => token.Session.CreateObject(
    [
        .. Naming(label, token.Read(PrivateKey(token), CKA.CKA_ID)),
        Attribute(CKA.CKA_CLASS, CKO.CKO_CERTIFICATE),
        Attribute(CKA.CKA_CERTIFICATE_TYPE, CKC.CKC_X_509),
        Attribute(CKA.CKA_SUBJECT, certificate.Structure.Subject.GetDerEncoded()),
        Attribute(CKA.CKA_VALUE, certificate.RawData),
    ]);

    // Another tool's certificate could not sign servers' credentials, and one that is left from an earlier key verifies nothing.
    private Certificate? StoredCertificate(TokenSession token) => Companions(token, CKO.CKO_CERTIFICATE)
        .Select(found => TryParse(token.Read(found, CKA.CKA_VALUE)))
        .FirstOrDefault(certificate => certificate is not null && Certificates.IsOfVendor(certificate) && IsOwn(certificate));

    private bool IsOwn(Certificate certificate)
    {
        var probe = "Seatwarden key check"u8.ToArray();
        return certificate.Signed(probe, Sign(probe));
    }

    private Certificate CertificateByLabel(TokenSession token, Action<string> warn)
    {
        var name = Names.Vendor(Encoding.UTF8.GetString(token.Read(PrivateKey(token), CKA.CKA_LABEL)));
        warn($"The key has no certificate of ours, so its label is taken for the vendor's name: {name}. Add --vendor-key.");
        return Certificates.OfVendor(name, PublicKey(token), Sign);
    }

    private ECPublicKeyParameters PublicKey(TokenSession token)
    {
        // A smart card may have the public half only in its certificate.
        if (Companions(token, CKO.CKO_PUBLIC_KEY) is not [var found, ..])
        {
            return Companions(token, CKO.CKO_CERTIFICATE).Select(one => TryParse(token.Read(one, CKA.CKA_VALUE)))
                .FirstOrDefault(certificate => certificate is not null && IsOwn(certificate))?.PublicKey
                ?? throw Failure("the token lacks its public half. Add --vendor-key.");
        }

        var point = token.Read(found, CKA.CKA_EC_POINT);
        // The point should be wrapped in a DER octet string, but some drivers return it bare.
        point = point.Length == PointLength ? point : Asn1OctetString.GetInstance(point).GetOctets();
        return new(P256.Curve.Curve.DecodePoint(point), P256.Curve);
    }

    private List<IObjectHandle> Companions(TokenSession token, CKO kind)
    {
        var key = PrivateKey(token);
        var link = token.Read(key, CKA.CKA_ID).Length > 0 ? CKA.CKA_ID : CKA.CKA_LABEL;
        return token.Find(kind, Attribute(link, token.Read(key, link)));
    }

    private List<IObjectHandle> PrivateKeys(TokenSession token)
    {
        IObjectAttribute?[] traits =
        [
            _uri.Object is null ? null : Attribute(CKA.CKA_LABEL, _uri.Object),
            _uri.Id is null ? null : Attribute(CKA.CKA_ID, _uri.Id),
        ];
        return token.Find(CKO.CKO_PRIVATE_KEY, traits.OfType<IObjectAttribute>());
    }

    private IObjectHandle PrivateKey(TokenSession token) => PrivateKeys(token) switch
    {
        [var only] when token.Read(only, CKA.CKA_EC_PARAMS).SequenceEqual(Curve) => only,
        [_] => throw Failure("it is not an EC key on P-256 (prime256v1)."),
        [] => throw Failure("the token has no such private key. Check object= and id=."),
        _ => throw Failure("several private keys fit the URI. Name one with object= or id=."),
    };

    private byte[] Sign(byte[] content) =>
        Use(token => token.Sign(PrivateKey(token), Hashes.Sha256(content), () => _pin.Value));

    /// <summary>
    /// Runs work in the token's session. If an open session fails, it retries once in a new one, since the token may have been
    /// unplugged in between.
    /// </summary>
    private T Use<T>(Func<TokenSession, T> work, SessionType type = SessionType.ReadOnly)
    {
        lock (_gate)
        {
            var wasOpen = _token is not null;
            try
            {
                _token ??= _refusedPin is null ? Open(_uri, () => _pin.Value, type) : throw _refusedPin;
                return work(_token);
            }
            catch (Pkcs11Exception e) when (e.RV is CKR.CKR_PIN_INCORRECT or CKR.CKR_PIN_LEN_RANGE or CKR.CKR_PIN_LOCKED)
            {
                Dispose();
                throw _refusedPin = Failure($"the token refuses the PIN ({e.RV}).");
            }
            catch (Pkcs11Exception e)
            {
                Dispose();
                return wasOpen ? Use(work, type) : throw Failure($"its driver answers {e.Method} with {e.RV}.");
            }
            catch (Exception e) when (e is CryptographicException or FormatException)
            {
                throw Failure("the token does not say whose key it is. Add --vendor-key with the vendor's .pub file.");
            }
        }
    }
}
