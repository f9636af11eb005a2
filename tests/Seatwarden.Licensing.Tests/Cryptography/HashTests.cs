using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Licensing.Tests;

public class HashTests
{
    [Fact]
    public void Each_hash_is_that_of_the_systems_cryptography()
    {
        byte[] key = [.. Enumerable.Range(0, 138).Select(number => (byte)number)];

        Assert.Equal(SHA256.HashData("Grüße"u8), Hashes.Sha256("Grüße"));
        Assert.Equal(HMACSHA256.HashData(key, (byte[])[1, 2]), Hashes.HmacSha256(key, [1, 2]));
        Assert.Equal(HKDF.DeriveKey(HashAlgorithmName.SHA256, key, 32, info: [.. "why"u8]), Hashes.HkdfSha256(key, "why"));
        Assert.Equal(
            Rfc2898DeriveBytes.Pbkdf2("Grüße", key, 10, HashAlgorithmName.SHA512, 32),
            Hashes.Pbkdf2Sha512("Grüße", key, 10));
    }
}
