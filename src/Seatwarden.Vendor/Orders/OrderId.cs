using System.Security.Cryptography;

namespace Seatwarden.Vendor.Orders;

/// <summary>Twenty random characters, 91 bits, none of which looks like another.</summary>
internal static class OrderId
{
    private const string Alphabet = "ACDEFGHJKMNPQRTVWXY34679";

    public static string New() => Normalise(RandomNumberGenerator.GetString(Alphabet, 20));

    /// <summary>Forgives case, spaces and any kind of dash.</summary>
    public static string Normalise(string typed)
    {
        var characters = typed.Where(char.IsLetterOrDigit).Select(char.ToUpperInvariant);
        return string.Join('-', characters.Chunk(5).Select(group => new string(group)));
    }

    /// <summary>Only its start: the log is not as secret as the database.</summary>
    public static string ForLog(string typed) => $"{string.Concat(Normalise(typed).Take(5))}-...";
}
