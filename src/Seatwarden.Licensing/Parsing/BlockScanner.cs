using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Parsing;

internal sealed record RawDirective(string Name, string Value, int Line);

/// <summary>A FEATURE block as scanned, before its directives are checked.</summary>
internal sealed record RawBlock(string Name, int Line, List<RawDirective> Directives)
{
    public (int Line, string Message)? Fault { get; set; }

    /// <summary>Whether other text precedes FEATURE on its line, such as a mail's prose or a comment without its #.</summary>
    public bool FollowsText { get; init; }

    /// <summary>The block's start and end offsets in the scanned text.</summary>
    public (int Start, int End) Span { get; set; }
}

/// <summary>
/// Finds the FEATURE blocks in normalised text, and splits each into names and values. It tolerates what mail programs do to a
/// license, such as wrapped lines and curly quotes. <see cref="FeatureReader"/> checks the directives.
/// </summary>
/// <remarks>
/// The scanner never throws for bad text. It records a block's first syntax error in <see cref="RawBlock.Fault"/> and goes on, so
/// that one damaged block does not hide the others. The position only moves forward, since line numbers are counted as it goes.
/// An instance scans once, on one thread.
/// </remarks>
internal sealed class BlockScanner(string text, int firstLine)
{
    private const int MaxStrays = 100;

    private int _at;
    private int _countedTo;
    private int _line = firstLine;

    /// <summary>
    /// Lines outside any block that look like directives. They may be a mail's text, or a mistake in a template.
    /// </summary>
    public List<(int Line, string Name)> Strays { get; } = [];

    /// <summary>KEY and FEATURE lines outside any block, which are what remains of a damaged one.</summary>
    public List<(int Line, string Keyword)> Remnants { get; } = [];

    private bool AtEnd => _at >= text.Length;

    private int Line
    {
        get
        {
            Invariants.Check(_countedTo <= _at, "The scanner only moves forward.");
            _line += text.AsSpan(_countedTo, _at - _countedTo).Count('\n');
            _countedTo = _at;
            return _line;
        }
    }

    public IEnumerable<RawBlock> Scan()
    {
        while (SkipBlanks())
        {
            var header = Header.Match(text, _at);
            var followsText = !header.Success;
            if ((followsText ? HeaderLaterInLine() : header) is not { } found)
            {
                PassOverLine();
                continue;
            }

            var block = new RawBlock(Quotes.Remove(found.Groups["name"].Value.Trim()), Line, []) { FollowsText = followsText };
            _at = found.Index + found.Length;
            if (!found.Groups["brace"].Success)
            {
                block.Fault = (block.Line, "the { is missing.");
            }

            ReadBody(block);
            block.Span = (found.Index, _at);
            yield return block;
        }
    }

    private Match? HeaderLaterInLine() => LastKeywordInLine.Match(text, _at) is { Success: true } keyword
        && Header.Match(text, keyword.Index + keyword.Length) is { Success: true } header
        && header.Groups["brace"].Success
            ? header
            : null;

    private void PassOverLine()
    {
        if (Assignment.Match(text, _at) is { Success: true } stray && Strays.Count < MaxStrays)
        {
            Strays.Add((Line, stray.Groups[1].Value));
        }

        if (Remnant.Match(text, _at) is { Success: true } remnant && Remnants.Count < MaxStrays)
        {
            Remnants.Add((Line, remnant.Groups["keyword"].Value.ToUpperInvariant()));
        }

        SkipLine();
    }

    private void ReadBody(RawBlock block)
    {
        while (SkipBlanks() && !Header.IsMatch(text, _at))
        {
            if (text[_at] == '}')
            {
                _at++;
                return;
            }

            var line = Line;
            if (Assignment.Match(text, _at) is not { Success: true } assignment)
            {
                block.Fault ??= (line, $"{UserText.Quote(ReadBare(stopAtDirective: false))} is not of the form NAME = value.");
                ReadBare(stopAtDirective: false);
                continue;
            }

            _at += assignment.Length;
            var name = assignment.Groups[1].Value.ToUpperInvariant();
            if (ReadValue(name) is { } value)
            {
                block.Directives.Add(new RawDirective(name, value, line));
            }
            else
            {
                block.Fault ??= (line, $"the quote after {name} is never closed.");
            }
        }

        block.Fault ??= (block.Line, "the } is missing; the file may be cut short.");
    }

    private string? ReadValue(string name)
    {
        // A mail program may break the line right after the equals sign.
        if (WrappedValue.Match(text, _at) is { Success: true } wrap)
        {
            _at += wrap.Length;
        }

        var value = ReadRawValue(name);
        return value is null ? null : string.Join(' ', value.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries));
    }

    private string? ReadRawValue(string name)
    {
        if (!AtEnd && Quotes.IsOpening(text[_at]))
        {
            return ReadQuoted();
        }

        var valueHasEqualsSigns = name is "TOKEN_DEPENDENCY" or "CLIENT_HOSTID" or "SERVER_HOSTID";
        return name == "KEY" ? ReadKey() : ReadBare(stopAtDirective: !valueHasEqualsSigns);
    }

    private string? ReadQuoted()
    {
        var opening = text[_at++];
        var value = new StringBuilder();
        for (; !AtEnd; _at++)
        {
            var c = text[_at];
            if (c == '\n' && AfterValue.IsMatch(text, _at))
            {
                break;
            }

            var isDoubledQuote = c == '"' && opening == '"' && text.AsSpan(_at + 1).StartsWith('"');
            if (isDoubledQuote)
            {
                _at++;
            }
            else if (Quotes.Closes(opening, c) && (opening == '"' || Boundary.IsMatch(text, _at + 1)))
            {
                _at++;
                return value.ToString();
            }

            value.Append(c);
        }

        return null;
    }

    private string ReadBare(bool stopAtDirective)
    {
        var start = _at;
        for (; !AtEnd && text[_at] is not ('\n' or '}'); _at++)
        {
            var startsWord = text[_at - 1] == ' ' && text[_at] != ' ';
            if (startsWord && (text[_at] == '#' || StartsNextDirective()))
            {
                break;
            }
        }

        return text[start.._at];

        bool StartsNextDirective() => stopAtDirective && _at > start && Assignment.IsMatch(text, _at);
    }

    private string ReadKey()
    {
        var key = new StringBuilder();
        while (SkipBlanks() && text[_at] != '}' && !Assignment.IsMatch(text, _at) && !Header.IsMatch(text, _at))
        {
            for (; !AtEnd && text[_at] is not (' ' or '\n' or '}'); _at++)
            {
                key.Append(text[_at]);
            }
        }

        return key.ToString();
    }

    private bool SkipBlanks()
    {
        while (!AtEnd && text[_at] is ' ' or '\n' or '#')
        {
            if (text[_at++] == '#')
            {
                SkipLine();
            }
        }

        return !AtEnd;
    }

    private void SkipLine()
    {
        var end = text.IndexOf('\n', _at);
        _at = end >= 0 ? end : text.Length;
    }

    // "Feature" in a mail's prose is followed by neither a brace nor a directive.
    private static Regex Header { get; } = new(
        @"\GFEATURE(?:(?> +)(?<name>(?>[^\n{}=#]*)))?" // The keyword and the name,
        + @"(?>(?:[ \n]+|#[^\n]*){0,200})" // then blanks and comments,
        + @"(?:(?<brace>\{)|(?<=\n *)(?=[A-Z_]{1,64} *=))", // then the brace, or a directive on a new line.
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static Regex Assignment { get; } = new(@"\G([A-Za-z_][A-Za-z0-9_]{0,63})[ \n]{0,200}= *");

    private static Regex WrappedValue { get; } = new(@"\G\n{1,2}(?> *)(?![A-Za-z_][A-Za-z0-9_]{0,63} *=|[}#\n])");

    // A wrapped value may go on over several lines, but not past the end of its block.
    private static Regex AfterValue { get; } =
        new(@"\G\n(?> *)(?:\} *(?:\n|$)|KEY *=)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    // Curly and single quotes also occur inside values, so they close one only where it could end.
    private static Regex Boundary { get; } = new(@"\G(?> *)(?:[\n}#]|$|[A-Za-z_]{1,64} *=)");

    // The match ends where the last FEATURE in the line begins. This regex and the next are built on first use, since only a file
    // with text outside its blocks needs them.
    private static Regex LastKeywordInLine =>
        field ??= new(@"\G[^\n#]*(?=FEATURE +[\w-]+[ \n]*[{#])", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static Regex Remnant => field ??= new(
        @"\G(?:[^\n#]*?\b(?<keyword>(?i:KEY))(?> *)=(?:3D)?[ \n""]{0,20}[0-9A-Za-z]{20}"
        + @"|(?<keyword>FEATURE) +[\w-]+ *(?:\n|$))",
        RegexOptions.CultureInvariant);
}
