using System.Globalization;
using System.Text;

namespace Seatwarden.Licensing.Text;

/// <summary>Keeps what users call themselves and their files from passing for our own output.</summary>
internal static class UserText
{
    private const int LongestQuotation = 80;

    /// <summary>Somebody's text inside a message: quoted, short and on one line.</summary>
    public static string Quote(string text)
    {
        var shortened = text.Length > LongestQuotation ? text[..LongestQuotation] + "..." : text;
        return $"'{OneLine(shortened)}'";
    }

    /// <summary>Spells out whatever could start a new line or steer a terminal.</summary>
    public static string OneLine(string text)
    {
        if (!text.Any(IsUnprintable))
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
            else if (IsUnprintable(c))
            {
                line.Append("\\u").Append(((int)c).ToString("x4", CultureInfo.InvariantCulture));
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
        var isPlainWord = name.All(c => c is >= '!' and <= '~' and not '@');
        if (isPlainWord)
        {
            return name;
        }

        return string.Concat(OneLine(name).Select(c => c == '@' || char.IsWhiteSpace(c) ? '_' : c));
    }

    private static bool IsUnprintable(char c) => c
        is <= '\u001F' // Control characters.
        or (>= '\u007F' and <= '\u009F')
        or (>= '\u2028' and <= '\u202E') // Line separators, and what reverses the direction of text.
        or (>= '\u2066' and <= '\u2069')
        or >= '\uFFFE'; // What XML cannot hold.
}
