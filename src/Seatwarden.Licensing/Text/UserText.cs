using System.Globalization;
using System.Text;

namespace Seatwarden.Licensing.Text;

/// <summary>
/// Escapes text that users supply, so that it cannot be mistaken for our own output in a log, message or status.
/// </summary>
internal static class UserText
{
    private const int LongestQuotation = 80;

    /// <summary>Prepares a user's text for a message: quoted, shortened and on one line.</summary>
    public static string Quote(string text)
    {
        var shortened = text.Length > LongestQuotation ? text[..LongestQuotation] + "..." : text;
        return $"'{OneLine(shortened)}'";
    }

    /// <summary>Escapes every character that could start a new line or control a terminal.</summary>
    public static string OneLine(string text)
    {
        if (IsPlainAscii(text) || !text.Any(IsUnprintable))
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

    /// <summary>
    /// Makes a user or host name safe for the text status: one word, without the keywords and punctuation that monitoring tools
    /// search for.
    /// </summary>
    public static string AsWord(string name)
    {
        if (IsPlainWord(name))
        {
            return name;
        }

        // Names ignore case, so lowering "Feature" leaves the name the same.
        var word = OneLine(name).Replace("Feature", "feature").Replace("(s)", "_s_").Replace("---", "___").Replace("+++", "___");
        return string.Concat(word.Select(c => c is '@' or ':' or '[' or ']' || char.IsWhiteSpace(c) ? '_' : c));
    }

    /// <summary>
    /// Makes free text safe for the text status. It keeps its spaces unless it has words that monitors search for.
    /// </summary>
    public static string AsPhrase(string text)
    {
        string[] ours = ["used", "shared", "time", "date", "version", "vendor", "license", "feature", "server", "hours"];
        var word = AsWord(text);
        var isHarmless = word == text.Replace(' ', '_')
            && !ours.Any(our => text.Contains(our, StringComparison.OrdinalIgnoreCase));
        return isHarmless ? text : word;
    }

    /// <summary>
    /// Whether <paramref name="typed"/> refers to the name, either as it is or as <see cref="AsWord"/> prints it.
    /// </summary>
    public static bool IsNamed(string name, string typed) =>
        Words.Same(Accents.Compose(name), Accents.Compose(typed)) || Words.Same(AsWord(name), typed);

    private static bool IsPlainWord(string name)
    {
        foreach (var c in name)
        {
            if (!char.IsAsciiLetterOrDigit(c) && c is not ('.' or '_' or '-'))
            {
                return false;
            }
        }

        return !name.Contains("Feature") && !name.Contains("---");
    }

    private static bool IsUnprintable(char c) => c
        is <= '\u001F' // Control characters.
        or (>= '\u007F' and <= '\u009F')
        or (>= '\u2028' and <= '\u202E') // Line separators, and what reverses the direction of text.
        or (>= '\u2066' and <= '\u2069')
        or >= '\uFFFE'; // XML cannot hold these.

    // A fast path: nearly all text is plain ASCII, and every log line is checked.
    private static bool IsPlainAscii(string text)
    {
        foreach (var c in text)
        {
            if (c is < ' ' or > '~')
            {
                return false;
            }
        }

        return true;
    }
}
