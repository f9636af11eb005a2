using System.Text;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Macs;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Utilities;

namespace Seatwarden.Licensing.Cryptography;

/// <summary>Hashes and key derivation. They come from BouncyCastle, since .NET's own need OpenSSL on Linux.</summary>
internal static class Hashes
{
    private const int Length = 32;

    public static byte[] Sha256(string text) => Sha256(Encoding.UTF8.GetBytes(text));

    public static byte[] Sha256(byte[] content)
    {
        var digest = new Sha256Digest();
        var hash = new byte[Length];
        digest.BlockUpdate(content, 0, content.Length);
        digest.DoFinal(hash, 0);
        return hash;
    }

    public static byte[] HmacSha256(byte[] key, byte[] content)
    {
        var hmac = new HMac(new Sha256Digest());
        var tag = new byte[Length];
        hmac.Init(new KeyParameter(key));
        hmac.BlockUpdate(content, 0, content.Length);
        hmac.DoFinal(tag, 0);
        return tag;
    }

    public static byte[] HkdfSha256(byte[] secret, string purpose)
    {
        var generator = new HkdfBytesGenerator(new Sha256Digest());
        var key = new byte[Length];
        generator.Init(new HkdfParameters(secret, salt: null, Encoding.UTF8.GetBytes(purpose)));
        generator.GenerateBytes(key, 0, key.Length);
        return key;
    }

    public static byte[] Pbkdf2Sha512(string password, byte[] salt, int iterations)
    {
        var generator = new Pkcs5S2ParametersGenerator(new Sha512Digest());
        generator.Init(Encoding.UTF8.GetBytes(password), salt, iterations);
        return ((KeyParameter)generator.GenerateDerivedMacParameters(Length * 8)).GetKey();
    }

    /// <summary>Compares in constant time, so that the timing does not reveal where the two differ.</summary>
    public static bool AreEqual(byte[] one, byte[] other) => Arrays.FixedTimeEquals(one, other);
}
