using System.Text.RegularExpressions;
using Seatwarden.Configuration.FlexNet;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>Says how to write a rule that is misspelt or in FlexNet's words, unless its meaning is in doubt.</summary>
internal static partial class RuleAdvice
{
    private const int MostTypos = 2;

    /// <summary>How a name may begin in other words, and how it begins in ours. The longer come first.</summary>
    private static readonly (string Theirs, string Ours)[] Beginnings =
    [
        ("MAX_BORROW_HOURS", "BORROW_LIMIT_HOURS"), ("USER_GROUP", "GROUP"), ("HOST_GROUP", "HOSTGROUP"),
        ("TIMEOUTALL", "IDLE_TIMEOUT"), ("TIMEOUT", "IDLE_TIMEOUT"), ("EXCLUDEALL", "DENY"), ("INCLUDEALL", "ALLOW"),
        ("EXCLUDE", "DENY"), ("INCLUDE", "ALLOW"), ("MAX", "LIMIT"), ("DISALLOW", "DENY"), ("BLOCK", "DENY"), ("PERMIT", "ALLOW"),
    ];

    public static bool HasFlexNetWords(string name) =>
        Beginnings[..5].Any(words => $"{name}_".StartsWith($"{words.Theirs}_", StringComparison.OrdinalIgnoreCase));

    public static string OnName(string name)
    {
        var ours = InOurWords(name);
        var nearest = RuleReader.Prefixes.MinBy(prefix => (Typos(ours, prefix), -prefix.Length)) ?? "";
        if (Typos(ours, nearest) > MostTypos)
        {
            return "A rule begins with ALLOW, DENY, LIMIT, RESERVE, ASSIGN or PRIORITY, and then says to whom it applies, "
                + "as in DENY_USER_<feature>.";
        }

        var isForAll = name.Split('_')[0].EndsWith("ALL", StringComparison.OrdinalIgnoreCase);
        var subject = nearest is Groups.UserPrefix or Groups.HostPrefix ? "<name>" : isForAll ? "ALL" : "<feature>";
        var more = nearest.Split('_')[0] switch
        {
            "LIMIT" or "RESERVE" or "PRIORITY" when nearest != "PRIORITY_MINUTES_" => "_<count>?",
            "IDLE" => "? It is in minutes.",
            "ALLOW" when !Words.Same(ours, name) => "? It keeps nobody out until a DENY for everyone follows it.",
            _ => "?",
        };
        return $"Did you mean {nearest}{subject}{more}";
    }

    /// <returns>Null unless the line is a rule of a FlexNet options file.</returns>
    public static string? OnFlexNetLine(string line)
    {
        if (line.Split(' ') is ["INCLUDE", var path])
        {
            return $"to include a file, write: {Setting.IncludeName} = {UserText.OneLine(path)}";
        }

        if (!FlexNetRule().IsMatch(line))
        {
            return null;
        }

        var translation = new OptionsImport(line).Rules.ToList() is [_, ..] ours
            ? $"Write: {UserText.OneLine(string.Join(" and below it: ", ours))} -- or translate"
            : "Translate";
        return $"this line is FlexNet's. {translation} the whole file with lmx-serv -import_options, which puts it in order too.";
    }

    private static string InOurWords(string name)
    {
        var words = $"{name.ToUpperInvariant().Replace(' ', '_')}_".Replace("_HOST_GROUP_", "_HOSTGROUP_")
            .Replace("_USER_GROUP_", "_GROUP_")
            .Replace("_INTERNET_", "_IPADDR_");
        var (theirs, ours) = Array.Find(Beginnings, one => words.StartsWith($"{one.Theirs}_", StringComparison.Ordinal));
        return (ours is null ? words : ours + words[theirs.Length..])[..^1];
    }

    // Whole words are compared, so that no part of the feature's name counts as a typo in the prefix.
    private static int Typos(string name, string prefix)
    {
        var words = name.Split('_');
        return Enumerable.Range(1, Math.Min(words.Length, 4))
            .Min(count => Spelling.Distance(string.Join('_', words[..count]) + "_", prefix));
    }

    // The only equals sign in such a line is the one that picks a pool, as in solver:VERSION=1.0.
    [GeneratedRegex(
        "^((EX|IN)CLUDE(ALL|_BORROW)?|MAX(_BORROW_HOURS)?|RESERVE|TIMEOUT(ALL)?|(HOST_|USER_)?GROUP) ([^=]|(?<=[:\" ][A-Z_]+)=(?! ))+$")]
    private static partial Regex FlexNetRule();
}
