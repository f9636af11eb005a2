using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace Seatwarden.Vendor.Orders;

/// <summary>Order ids have twenty random characters (91 bits), from an alphabet without lookalikes such as O and 0.</summary>
internal static class OrderId
{
    private const string Alphabet = "ACDEFGHJKMNPQRTVWXY34679";

    public static string New() => Normalise(RandomNumberGenerator.GetString(Alphabet, 20));

    public static bool IsWhole(string typed) =>
        Normalise(typed).Replace("-", "") is { Length: 20 } id && id.All(Alphabet.Contains);

    /// <summary>Gives an id its stored spelling, whatever case, spaces and dashes it was typed with.</summary>
    public static string Normalise(string typed)
    {
        var characters = typed.Where(char.IsLetterOrDigit).Select(char.ToUpperInvariant);
        return string.Join('-', characters.Chunk(5).Select(group => new string(group)));
    }

    /// <summary>
    /// Shortens an id to its first five characters. The whole id is a secret, and more people can read the log.
    /// </summary>
    public static string ForLog(string typed) => $"{string.Concat(Normalise(typed).Take(5))}-...";

    /// <summary>Shortens each id in a text, such as one that a customer has typed where a hostid was due.</summary>
    public static string Masked(string text) =>
        Regex.Replace(text, $"(?i)([{Alphabet}]{{5}})(-[{Alphabet}]{{5}}){{3}}", "$1-...");
}
