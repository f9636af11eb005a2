using System.Text;
using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Encodings;

/// <summary>The one place where what people type, mail and re-save becomes plain text.</summary>
/// <param name="Text">With one kind of line break, one kind of space, and nothing invisible.</param>
/// <param name="IsGuessed">Whether some of it was no Unicode, and was read as Windows-1252.</param>
internal sealed record SavedText(string Text, bool IsGuessed)
{
    private const int WindowsWestern = 1252;

    public static SavedText Of(string text) => new(Normalise(text), IsGuessed: false);

    /// <summary>For a license, template or configuration, which may have gone through mail.</summary>
    public static SavedText OfMailed(ReadOnlySpan<byte> bytes) =>
        Decode(QuotedPrintable.IsUsedIn(bytes) ? QuotedPrintable.Decode(bytes) : bytes);

    public static SavedText Decode(ReadOnlySpan<byte> bytes)
    {
        var text = new StringBuilder(bytes.Length);
        var isGuessed = false;
        while (!bytes.IsEmpty)
        {
            var (length, wide) = EncodedRuns.First(bytes);
            if (wide is null)
            {
                isGuessed |= AppendNarrow(text, bytes[..length]);
            }
            else
            {
                text.Append(wide.GetString(bytes[..length]));
            }

            bytes = bytes[length..];
        }

        // Some editors and transfers pad a file with zeros.
        return new(Normalise(text.ToString().TrimEnd('\0')), isGuessed);
    }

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

    public SavedText WithoutMailQuoting() => Text.Contains('>') ? this with { Text = MailQuoting.Replace(Text, "") } : this;

    /// <returns>Whether a line was no UTF-8.</returns>
    private static bool AppendNarrow(StringBuilder text, ReadOnlySpan<byte> bytes)
    {
        if (IsUtf8(bytes))
        {
            text.Append(Encoding.UTF8.GetString(bytes));
            return false;
        }

        // Line by line, as one line added in another editor must not garble the names on the others.
        var western = CodePagesEncodingProvider.Instance.GetEncoding(WindowsWestern) ?? Encoding.Latin1;
        while (!bytes.IsEmpty)
        {
            var end = bytes.IndexOf((byte)'\n');
            var line = end < 0 ? bytes : bytes[..(end + 1)];
            var afterMark = line is [0xEF, 0xBB, 0xBF, .. var rest] ? rest : line;
            text.Append((IsUtf8(line) ? Encoding.UTF8 : western).GetString(afterMark));
            bytes = bytes[line.Length..];
        }

        return true;
    }

    private static bool IsUtf8(ReadOnlySpan<byte> bytes) =>
#if NET
        System.Text.Unicode.Utf8.IsValid(bytes);
#else
        bytes.SequenceEqual(Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(bytes)));
#endif

    private static Regex MailQuoting => field ??= new(@"^(?> *>)+", RegexOptions.Multiline);
}
