using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Text;

/// <summary>
/// Recognises a file that should be plain text but is in another format, and returns advice for the error message.
/// </summary>
internal static class OtherFormats
{
    private const int Examined = 64 * 1024;

    /// <summary>Recognises a format with certainty, by the file's first bytes.</summary>
    public static string? Declared(string text)
    {
        return text switch
        {
            _ when Begins(@"{\rtf") => SaveAsText("RTF, as WordPad and TextEdit write it"),
            _ when Begins("%PDF-") => SaveAsText("a PDF document"),
            _ when Begins("\uFFFD\uFFFD\u0011") => SaveAsText("a Word document or an Outlook message"),
            _ when Begins("PK\u0003\u0004") => "It is a zip archive or a Word document. Unpack it, or save it as plain text.",
            _ when Begins("\u001F\uFFFD") => "It is a gzip archive. Unpack it.",
            _ => null,
        };

        bool Begins(string magic) => text.StartsWith(magic, StringComparison.Ordinal);
    }

    /// <summary>Guesses the format from the content. Use it only for a file in which nothing could be read.</summary>
    public static string? Likely(string text)
    {
        var start = text[..Math.Min(text.Length, Examined)];
        return start switch
        {
            _ when Matches("^Content-Transfer-Encoding:") => "It is the source of a mail. Save the attachment, not the mail.",
            _ when Matches("<(?:html|body|br|div|p|pre)[ />]|&nbsp;") => SaveAsText("HTML"),
            _ when Matches(@"^(?:FEATURE|INCREMENT) \S+ \S+ [0-9.]+ \S+ \S|^SERVER \S+ \S+|^USE_SERVER") =>
                "It is a FlexNet license. Ask the vendor for one that is made for Seatwarden.",
            _ when Matches(@"^LICENSE \S+ \S+ [0-9.]+ \S+ \S") =>
                "It is an RLM license. Ask the vendor for one that is made for Seatwarden.",
            _ when Matches("^Seatwarden [a-z ]+, format") => "It is a key or a credential.",
            _ => null,
        };

        bool Matches(string pattern) =>
            Regex.IsMatch(start, pattern, RegexOptions.Multiline | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
    }

    private static string SaveAsText(string format) => $"It is {format}. Save it as plain text.";
}
