using System.Buffers;
using System.Globalization;
using System.Text;

namespace Seatwarden.Licensing.Text;

/// <summary>The small spellings that licenses, settings and messages have in common.</summary>
internal static class Words
{
    // Control characters, line separators, what reverses the direction of text, and what XML cannot hold.
    private static readonly SearchValues<char> Unprintable = SearchValues.Create(
        [.. new[] { (0, 0x20), (0x7F, 0x21), (0x2028, 7), (0x2066, 4), (0xFFFE, 2) }.SelectMany(range => Enumerable.Range(range.Item1, range.Item2)).Select(code => (char)code)]);

    public static bool IsOpeningQuote(char c) => c is '"' or '“' or '”' or '„' or '‘' or '\'';

    public static bool Closes(char opening, char c) => opening switch
    {
        '"' => c == '"',
        '\'' or '‘' => c is '\'' or '’',
        _ => c is '"' or '”' or '“',
    };

    public static string Unquote(string value) =>
        value.Length >= 2 && IsOpeningQuote(value[0]) && Closes(value[0], value[^1]) ? value[1..^1] : value;

    public static bool Same(string? a, string? b) => string.Equals(a, b, StringComparison.OrdinalIgnoreCase);

    public static string[] Split(string value) => value.Split([' ', ',', '|', ';'], StringSplitOptions.RemoveEmptyEntries);

    public static bool TryNumber(ReadOnlySpan<char> text, int least, int most, out int number) =>
        int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out number) && number >= least && number <= most;

    public static int Number(string text, int least, int most) => TryNumber(text, least, most, out var number)
        ? number
        : throw new FormatException(FormattableString.Invariant($"{Quote(text)} is not a whole number from {least} to {most}."));

    public static string Invariant(this int number) => number.ToString(CultureInfo.InvariantCulture);

    /// <summary>Somebody's text inside a message: quoted, short and on one line.</summary>
    public static string Quote(string text) => $"'{OneLine(text.Length > 80 ? text[..80] + "..." : text)}'";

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
            _ = c == '\n' ? line.Append("\\n") : Unprintable.Contains(c) ? line.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : line.Append(c);
        }

        return line.ToString();
    }

    /// <summary>A user or host name as one word, which is how the text status prints it.</summary>
    public static string AsWord(string name) => name.AsSpan().ContainsAnyExceptInRange('!', '~') || name.Contains('@')
        ? string.Concat(OneLine(name).Select(c => c == '@' || char.IsWhiteSpace(c) ? '_' : c))
        : name;

    public static string Suggest(string word, IEnumerable<string> known)
    {
        var nearest = known.MinBy(candidate => Distance(word, candidate));
        return nearest is not null && Distance(word, nearest) <= Math.Max(2, nearest.Length / 2) ? $" Did you mean {nearest}?" : "";
    }

    /// <summary>Levenshtein distance, without regard to case.</summary>
    public static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        foreach (var c in a.Take(100))
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                var change = diagonal + (char.ToUpperInvariant(c) == char.ToUpperInvariant(b[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(change, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
