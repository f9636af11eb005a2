using System.Text;
using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Text;

/// <summary>Decodes and normalises text for our parsers, whichever editor or mail program has saved it.</summary>
internal static class PlainText
{
    /// <summary>The end of an error message. The caller puts the subject, such as "the line", before it.</summary>
    public const string CannotBeDecoded = "cannot be decoded. Save the whole file as UTF-8.";

    /// <summary>Stands for lines that could not be decoded. Every parser refuses it, as it has a control character.</summary>
    private const string UndecodedLine = "\u0001";

    /// <summary>Reads UTF-8, or the encoding that a byte order mark names. A byte that does not fit becomes U+FFFD.</summary>
    public static string Decode(byte[] bytes)
    {
        using var reader = new StreamReader(new MemoryStream(bytes));

        // Some editors and transfers pad a file with zeros.
        var text = Normalise(reader.ReadToEnd().TrimEnd('\0'));
        return reader.CurrentEncoding is UnicodeEncoding && EndsInUtf8Lines(bytes) ? $"{text}\n{UndecodedLine}" : text;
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

    private static bool HasLatinLetters(string text) => text.Any(c => c is (>= 'A' and <= 'Z') or (>= 'a' and <= 'z'));

    // Lines that a shell has appended to a UTF-16 file decode without an error, and may join a comment or a list of names. They
    // show in the bytes: a line break of UTF-16 has a zero byte beside it, and theirs has not.
    private static bool EndsInUtf8Lines(byte[] bytes)
    {
        var start = Array.LastIndexOf(bytes, (byte)0) + 1;
        var tail = Encoding.UTF8.GetString(bytes, start, bytes.Length - start).TrimStart('\uFFFD');
        return tail.Length >= 8 && tail.Any(c => c is '\n' or '=') && !tail.Contains('\uFFFD');
    }

    private static Regex MailQuoting => field ??= new(@"^(?> *>)+", RegexOptions.Multiline);
}
