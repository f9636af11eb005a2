using System.Text;
using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Text;

/// <summary>Decodes and normalises text for our parsers, whichever editor or mail program has saved it.</summary>
internal static class PlainText
{
    /// <summary>The end of an error message. The caller puts the subject, such as "the line", before it.</summary>
    public const string CannotBeDecoded = "cannot be decoded. Save the whole file as UTF-8.";

    /// <summary>Reads UTF-8, or the encoding that a byte order mark names. A byte that does not fit becomes U+FFFD.</summary>
    public static string Decode(byte[] bytes)
    {
        using var reader = new StreamReader(new MemoryStream(bytes));

        // Some editors and transfers pad a file with zeros.
        return Normalise(reader.ReadToEnd().TrimEnd('\0'));
    }

    /// <summary>Whether normalised text shows signs of being read in the wrong encoding, and so must not be used.</summary>
    public static bool IsUndecoded(string text) => text.Contains('\uFFFD') || MayHideLines(text);

    /// <summary>
    /// Whether the text may contain whole lines in another encoding, as when a shell has appended to a file. UTF-16 that is read
    /// as UTF-8 is full of control characters. UTF-8 that is read as UTF-16 has no Latin letters, and its " =" or "= " becomes
    /// U+3D20 or U+203D.
    /// </summary>
    public static bool MayHideLines(string text) =>
        text.Any(c => c is < ' ' and not '\n') || (text.Any(c => c is '\u3D20' or '\u203D') && !HasLatinLetters(text));

    public static bool HasLatinLetters(string text) => text.Any(c => c is (>= 'A' and <= 'Z') or (>= 'a' and <= 'z'));

    /// <summary>Turns every line break into LF and all other white space into spaces, and removes invisible characters.</summary>
    public static string Normalise(string text)
    {
        var plain = new StringBuilder(text.Length);
        for (var i = 0; i < text.Length; i++)
        {
            var c = text[i];
            if (c == '\r')
            {
                // CR CR LF, from a CRLF file that was converted once more, is still one break.
                var rest = text.AsSpan(i + 1);
                if (!rest.StartsWith("\n") && !rest.StartsWith("\r\n"))
                {
                    plain.Append('\n');
                }
            }
            else if (c is '\n' or '\u0085' or '\u2028' or '\u2029')
            {
                plain.Append('\n');
            }
            else if (c is not ('\uFEFF' or '\u200B' or '\u2060' or '\u00AD' or '\u001A'))
            {
                plain.Append(char.IsWhiteSpace(c) ? ' ' : c);
            }
        }

        return plain.ToString();
    }

    /// <summary>Removes the &gt; that a mail program puts before each line of a reply.</summary>
    public static string WithoutMailQuoting(string text) => text.Contains('>') ? MailQuoting.Replace(text, "") : text;

    private static Regex MailQuoting => field ??= new(@"^(?> *>)+", RegexOptions.Multiline);
}
