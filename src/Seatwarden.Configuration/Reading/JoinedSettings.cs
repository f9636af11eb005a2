using System.Text.RegularExpressions;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>
/// Finds a setting that is stuck to the end of another line, as happens when <c>echo</c> appends to a file that lacks its last
/// line break.
/// </summary>
internal static partial class JoinedSettings
{
    private const int ShortestRuleOfHashes = 4;

    public static IEnumerable<string> In(string line) =>
        from word in WordBeforeEquals().Matches(line)
        let start = Enumerable.Range(0, word.Length).FirstOrDefault(at => IsName(word.Value[at..]), -1)
        where start >= 0 && IsJoinedTo(line[..(word.Index + start)])
        select word.Value[start..];

    private static bool IsName(string word) =>
        Setting.All.Any(setting => setting.Name == word)
        || RuleReader.Prefixes.Any(prefix => word.StartsWith(prefix, StringComparison.Ordinal));

    // A setting that is commented out, or only mentioned in a comment, is not joined.
    private static bool IsJoinedTo(string before) => before switch
    {
        _ when before.AsSpan().Trim(" #").IsEmpty =>
            before.EndsWith(new string('#', ShortestRuleOfHashes), StringComparison.Ordinal),
        [.., ' ' or '_' or '(' or '\'' or '`'] => false,
        _ when Words.Same(before.Trim(), "DIS") => false,
        [.., '"'] => before.Count('"') % 2 == 0,
        _ => true,
    };

    [GeneratedRegex(@"(?<![\w-])[\w-]{1,300}(?= *=)")]
    private static partial Regex WordBeforeEquals();
}
