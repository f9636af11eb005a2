using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>One line of a FlexNet options file, with its backslash continuations joined to it.</summary>
internal sealed partial record OptionLine(int Number, string Text)
{
    public string Keyword => Words[0].ToUpperInvariant() is var word and not "USER_GROUP" ? word : "GROUP";

    /// <summary>The line's words up to any comment, without their quotes.</summary>
    public string[] Words { get; } =
        [.. Word().Matches(Text).Select(word => word.Value).TakeWhile(word => word[0] != '#').Select(Quotes.Remove)];

    public static IEnumerable<OptionLine> AllIn(string text)
    {
        var lines = text.Split('\n', StringSplitOptions.TrimEntries);
        for (var next = 0; next < lines.Length;)
        {
            var number = next + 1;
            var joined = new StringBuilder(lines[next++]);
            while (joined is [not '#', .., '\\'] && next < lines.Length)
            {
                joined.Remove(joined.Length - 1, 1).Append(' ').Append(lines[next++]);
            }

            var line = new OptionLine(number, joined.ToString().TrimEnd('\\', ' '));
            if (line.Words.Length > 0)
            {
                yield return line;
            }
        }
    }

    /// <summary>The words after the keyword.</summary>
    /// <param name="form">The expected arguments, one word each, such as "feature seconds".</param>
    /// <exception cref="FormatException">The line has more or fewer arguments.</exception>
    public string[] Arguments(string form) =>
        Words.Length - 1 == form.Split(' ').Length ? Words[1..] : throw new FormatException($"its form is {Keyword} {form}.");

    [GeneratedRegex("\"[^\"]*\"|[“„][^“”]*[“”]|[^ ]+")]
    private static partial Regex Word();
}
