using System.Text.RegularExpressions;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Issuing.Templates;

/// <summary>
/// Warns of terms that were written in a template but would not be signed, because an = is missing or a # comes first. A lost END
/// would make the license perpetual.
/// </summary>
internal static partial class TemplateMistakes
{
    public static IEnumerable<string> In(string text, string source) =>
        from line in text.Split('\n').Index()
        let parts = Quoted().Replace(line.Item, "\"\"").Split('#', 2)
        from mistake in WithoutEquals(parts[0]).Concat(InComment(parts[0], comment: parts.ElementAtOrDefault(1) ?? ""))
        select $"{source}:{line.Index + 1}: {mistake}";

    private static IEnumerable<string> WithoutEquals(string content) =>
        from name in DirectivesIn(content, BeforeValue())
        select $"{name} is not signed as a term, since no = follows it. If it is part of a value, quote that.";

    private static IEnumerable<string> InComment(string content, string comment) =>
        from name in DirectivesIn(comment, BeforeEquals())
        where content.Contains('=') && !content.Contains(name, StringComparison.OrdinalIgnoreCase)
        select $"{name} is not signed, since the # before it starts a comment. Quote a value that has a #.";

    private static IEnumerable<string> DirectivesIn(string text, Regex names) =>
        names.Matches(text).Select(name => name.Value).Where(name => Directive.Find(name) is not null);

    [GeneratedRegex("\"[^\"]*\"|“[^”]*”")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"(?<!FEATURE +)\b[A-Z_]+(?= *:| +[0-9""])")]
    private static partial Regex BeforeValue();

    [GeneratedRegex(@"\b[A-Z_]+(?= *=)")]
    private static partial Regex BeforeEquals();
}
