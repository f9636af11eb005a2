using System.Buffers;
using System.Globalization;
using System.Text;

namespace Seatwarden.Licensing.Text;

/// <summary>Keeps what users call themselves and their files from passing for our own output.</summary>
internal static class UserText
{
    private const int LongestQuotation = 80;

    private static readonly SearchValues<char> Unprintable = SearchValues.Create(
    [
        .. Between('\u0000', '\u001F'), // Control characters.
        .. Between('\u007F', '\u009F'),
        .. Between('\u2028', '\u202E'), // Line separators, and what reverses the direction of text.
        .. Between('\u2066', '\u2069'),
        .. Between('\uFFFE', '\uFFFF'), // What XML cannot hold.
    ]);

    /// <summary>Somebody's text inside a message: quoted, short and on one line.</summary>
    public static string Quote(string text)
    {
        var shortened = text.Length > LongestQuotation ? text[..LongestQuotation] + "..." : text;
        return $"'{OneLine(shortened)}'";
    }

    /// <summary>Spells out whatever could start a new line or steer a terminal.</summary>
    public static string OneLine(string text)
    {
        if (!text.AsSpan().ContainsAny(Unprintable))
        {
            return text;
        }

        var line = new StringBuilder();
        foreach (var c in text)
        {
            if (c == '\n')
            {
                line.Append("\\n");
            }
            else if (Unprintable.Contains(c))
            {
                line.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
            }
            else
            {
                line.Append(c);
            }
        }

        return line.ToString();
    }

    /// <summary>A user or host name as one word, which is how the text status prints it.</summary>
    public static string AsWord(string name)
    {
        var isPlainWord = !name.AsSpan().ContainsAnyExceptInRange('!', '~') && !name.Contains('@');
        if (isPlainWord)
        {
            return name;
        }

        return string.Concat(OneLine(name).Select(c => c == '@' || char.IsWhiteSpace(c) ? '_' : c));
    }

    private static IEnumerable<char> Between(char first, char last) =>
        Enumerable.Range(first, last - first + 1).Select(code => (char)code);
}
