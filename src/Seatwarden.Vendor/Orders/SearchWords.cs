using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

internal static class SearchWords
{
    /// <summary>
    /// Reduces each text to its letters and digits, in lower case and without accents. So a search ignores how a name or an id
    /// was spaced and spelt, and has no character that means something to LIKE.
    /// </summary>
    public static string Of(params string[] texts) => string.Join(' ', texts.Select(
        text => string.Concat(Accents.Strip(text).Where(char.IsLetterOrDigit)).ToLowerInvariant()));
}
