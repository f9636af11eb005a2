using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Encodings;

/// <summary>Attachments, as they stand in a mail's source.</summary>
internal static class Base64Text
{
    /// <summary>Those that are texts with settings or licenses.</summary>
    public static IEnumerable<SavedText> In(string text) =>
        from Match lines in Lines.Matches(text)
        let digits = lines.Value.Replace("\n", "").TrimEnd('=')
        where digits.Length % 4 != 1
        let saved = SavedText.Decode(Convert.FromBase64String(digits.PadRight((digits.Length + 3) / 4 * 4, '=')))
        where saved.Text.Contains(" = ") || saved.Text.Contains("FEATURE ")
        select saved;

    private static Regex Lines =>
        field ??= new(@"^(?:[A-Za-z0-9+/]{24,}\n)*[A-Za-z0-9+/]{24,}(?:\n[A-Za-z0-9+/]+)?={0,2}$", RegexOptions.Multiline);
}
