using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Parsing;

/// <summary>
/// Finds features that have become part of a comment because a line break was lost. A feature that was commented out on purpose
/// is not reported.
/// </summary>
internal static class CommentedFeatures
{
    public static IEnumerable<(int Line, string Name)> In(string text, int firstLine) =>
        from line in text.Contains('#') ? text.Split('\n').Select((content, index) => (Content: content, Index: index)) : []
        let comment = line.Content.IndexOf('#')
        where comment >= 0 && line.Content.IndexOf("FEATURE ", comment, StringComparison.Ordinal) >= 0
        from Match header in Header.Matches(line.Content, comment)
        let followsBlock = line.Content.AsSpan(0, comment).ContainsAny('{', '}')
        where followsBlock || char.IsLetterOrDigit(line.Content[header.Index - 1])
        select (firstLine + line.Index, header.Groups[1].Value);

    private static Regex Header => field ??= new(@"FEATURE +([\w-]+) *(?:\{|$)");
}
