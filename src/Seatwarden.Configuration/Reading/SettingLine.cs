using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>One <c>NAME = value</c> of a configuration file, without its comment.</summary>
internal sealed record SettingLine(string Name, string RawValue, string File, int Line)
{
    private static readonly char[] Gaps = [' ', ',', ';', '，', '、', '；'];

    public Section Section { get; init; } = Section.SiteWide;

    public string Location => $"{File}:{Line}";

    /// <summary>The value without its quotes, which may be empty.</summary>
    public string Text => WithinLimit(Quotes.Remove(RawValue));

    public string Value => Text.Length > 0 ? Text : throw new FormatException("it needs a value.");

    public string FullPath => Path.GetFullPath(Value, Path.GetDirectoryName(Path.GetFullPath(File)) ?? File);

    /// <summary>The value as a web address. It may hold a secret, so no message quotes it.</summary>
    public Uri Url => Uri.TryCreate(Value, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
        ? url
        : throw new FormatException("it needs a URL that begins with https://.");

    /// <summary>The first line of the file that the value names.</summary>
    public string Secret => TextFile.ReadFirstLine(FullPath) is [_, ..] secret
        ? secret
        : throw new FormatException($"{FullPath} is empty.");

    /// <summary>
    /// The value's items, separated by spaces or commas. An item with a space is quoted. The length limit applies to each item,
    /// and not to the list.
    /// </summary>
    public List<string> Items()
    {
        List<string> items = [];
        var start = 0;
        while (start < RawValue.Length)
        {
            var item = RawValue[start..EndOfItem(start)];
            if (item is "" or ".")
            {
                start++;
                continue;
            }

            if (item.Contains('=') && !Quotes.IsOpening(item[0]))
            {
                throw new FormatException("it holds a second '='; write one setting a line.");
            }

            items.Add(WithinLimit(Quotes.Remove(item)));
            start += item.Length;
        }

        return items.Count > 0 ? items : throw new FormatException("it needs at least one name.");
    }

    /// <summary>Reads a setting with two choices: false for the first, true for the second.</summary>
    public bool IsSecondOf(string first, string second)
    {
        if (!Words.Same(Value, first) && !Words.Same(Value, second))
        {
            throw new FormatException($"{UserText.Quote(Value)} is neither {first} nor {second}.");
        }

        return Words.Same(Value, second);
    }

    /// <summary>The member of an enumeration that the value names, in any case.</summary>
    public T OneOf<T>()
        where T : struct, Enum
    {
        var names = Enum.GetNames<T>();
        return Array.Find(names, name => Words.Same(Value, name)) is { } known
            ? Enum.Parse<T>(known)
            : throw new FormatException($"{UserText.Quote(Value)} is none of {string.Join(", ", names).ToUpperInvariant()}.");
    }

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

    /// <summary>The line with its section, in a form that does not depend on how it was spaced.</summary>
    public override string ToString() =>
        $"{(Section == Section.SiteWide ? "" : $"{Section} ")}{Name} = "
        + string.Join(' ', RawValue.Split(' ', StringSplitOptions.RemoveEmptyEntries));

    private static string WithinLimit(string value) => value.Length <= FeatureReader.MaxValueLength
        ? value
        : throw new FormatException("the value is longer than the limit of 8,192 characters.");

    private int EndOfItem(int start)
    {
        if (Quotes.IsOpening(RawValue[start]))
        {
            var closing = ClosingQuote(RawValue, start);
            return closing >= 0
                ? closing + 1
                : throw new FormatException("a quote is never closed within the limit of 8,192 characters.");
        }

        var gap = RawValue.IndexOfAny(Gaps, start);
        return gap >= 0 ? gap : RawValue.Length;
    }

    private static int ClosingQuote(string text, int opening)
    {
        for (var at = opening + 1; at < Math.Min(text.Length, opening + FeatureReader.MaxValueLength + 2); at++)
        {
            if (Quotes.Closes(text[opening], text[at]))
            {
                return at;
            }
        }

        return -1;
    }
}
