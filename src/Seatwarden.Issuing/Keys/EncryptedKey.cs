using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Asn1.Nist;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Issuing.Keys;

/// <summary>Encrypts and decrypts a private key with a passphrase, as PKCS#8 with PBKDF2 and AES.</summary>
internal static class EncryptedKey
{
    public const string Label = "ENCRYPTED PRIVATE KEY";
    private const int Iterations = 600_000;

    public static string ToPem(PrivateKey key, string passphrase)
    {
        var encrypted = EncryptedPrivateKeyInfoFactory.CreateEncryptedPrivateKeyInfo(
            NistObjectIdentifiers.IdAes256Cbc,
            PkcsObjectIdentifiers.IdHmacWithSha256,
            AsUtf8(passphrase),
            salt: RandomNumberGenerator.GetBytes(16),
            Iterations,
            new SecureRandom(),
            PrivateKeyInfo.GetInstance(key.Pkcs8));
        return Pem.Write(Label, encrypted.GetDerEncoded());
    }

    /// <returns>Null if the passphrase is wrong.</returns>
    /// <exception cref="CryptographicException">The data is damaged.</exception>
    public static PrivateKey? Open(byte[] data, string passphrase)
    {
        var encrypted = Der.Read(() => EncryptedPrivateKeyInfo.GetInstance(data));
        try
        {
            var pkcs8 = Der.Read(() => PrivateKeyInfoFactory.CreatePrivateKeyInfo(AsUtf8(passphrase), encrypted).GetDerEncoded());
            return PrivateKey.Parse(pkcs8);
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    // BouncyCastle uses one byte of each character, while OpenSSL and .NET use UTF-8. So pass each UTF-8 byte as a character.
    private static char[] AsUtf8(string passphrase) => Encoding.Latin1.GetChars(Encoding.UTF8.GetBytes(passphrase));
}
