using System.Security.Cryptography;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Protocol.Trust;

/// <summary>The secret that a scheduler hands to its job. Servers know only its hash.</summary>
internal static class ReservationToken
{
    private const int Bytes = 16;

    public static string New() => Convert.ToHexString(RandomNumberGenerator.GetBytes(Bytes));

    public static bool IsWellFormed(string token) => token.Length == 2 * Bytes && token.All(char.IsAsciiHexDigit);

    public static Guid IdOf(string token) => new(Hashes.Sha256(token.ToUpperInvariant()).Take(Bytes).ToArray());
}
