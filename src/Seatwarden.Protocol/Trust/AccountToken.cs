using Org.BouncyCastle.Security;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Protocol.Trust;

/// <summary>
/// An account's token: 256 random bits, of which a server stores only the hash. On the license port the hash serves as the
/// password of an <see cref="AdminLogin"/>, by which the server proves itself. Only then is it shown the token, so the stored
/// hash alone logs nobody in.
/// </summary>
internal static class AccountToken
{
    private const string Prefix = "swt_";
    private const int RandomBytes = 32;

    public static string New() =>
        Prefix + Convert.ToHexStringLower(SecureRandom.GetNextBytes(TlsPolicy.Crypto.SecureRandom, RandomBytes));

    /// <summary>Whether a secret is a token, or one that was cut short.</summary>
    public static bool IsOne(string secret) => secret.StartsWith(Prefix, StringComparison.Ordinal);

    public static string HashOf(string token) => Convert.ToHexString(Hashes.Sha256(token));

    /// <summary>Names the account to a server that has not proved itself yet. It reveals nothing of the hash.</summary>
    public static string IdOf(string hash) => Convert.ToHexString(Hashes.Sha256($"Seatwarden account {hash}"), 0, 16);
}
