using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>One <c>NAME = value</c> of a configuration file, without its comment.</summary>
internal sealed record SettingLine(string Name, string RawValue, string File, int Line)
{
    public string Location => $"{File}:{Line}";

    public string Value => Quotes.Remove(RawValue) is { Length: > 0 } value ? value : throw new FormatException("it needs a value.");

    public string FullPath => Path.GetFullPath(Value, Path.GetDirectoryName(Path.GetFullPath(File))!);

    /// <summary>The value's items, separated by spaces or commas. An item with a space is quoted.</summary>
    public List<string> Items()
    {
        List<string> items = [];
        for (var at = 0; at < RawValue.Length; at++)
        {
            var end = Quotes.IsOpening(RawValue[at]) ? ClosingQuote(RawValue, at) + 1 : RawValue.IndexOfAny([' ', ',', ';'], at) is >= 0 and var gap ? gap : RawValue.Length;
            if (end < at || (end == 0 && Quotes.IsOpening(RawValue[0])))
            {
                throw new FormatException("a quote is never closed.");
            }

            if (RawValue[at..end] is { Length: > 0 } item and not ".")
            {
                items.Add(item.Contains('=') && !Quotes.IsOpening(item[0]) ? throw new FormatException("it holds a second '='; write one setting a line.") : Quotes.Remove(item));
                at = end - 1;
            }
        }

        return items.Count > 0 ? items : throw new FormatException("it needs at least one name.");
    }

    public bool IsSecondOf(string first, string second) =>
        Words.Same(Value, second) || (Words.Same(Value, first) ? false : throw new FormatException($"{UserText.Quote(Value)} is neither {first} nor {second}."));

    /// <summary>A comment starts at a # that begins a word and is outside quotes.</summary>
    public static string WithoutComment(string line)
    {
        for (var at = 0; at < line.Length; at++)
        {
            if (line[at] == '#' && (at == 0 || line[at - 1] == ' '))
            {
                return line[..at].Trim();
            }

            if (Quotes.IsOpening(line[at]) && at > 0 && line[at - 1] is ' ' or '=' or ',')
            {
                at = Math.Max(at, ClosingQuote(line, at));
            }
        }

        return line.Trim();
    }

    private static int ClosingQuote(string text, int opening)
    {
        for (var at = opening + 1; at < Math.Min(text.Length, opening + FeatureReader.MaxValueLength); at++)
        {
            if (Quotes.Closes(text[opening], text[at]))
            {
                return at;
            }
        }

        return -1;
    }
}
