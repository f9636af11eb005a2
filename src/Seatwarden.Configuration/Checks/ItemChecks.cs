using System.Text.RegularExpressions;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Checks;

/// <summary>
/// Warns of items in a rule or group that match nobody, or not whom they seem to. Each warning suggests the corrected line.
/// </summary>
internal sealed partial class ItemChecks(SettingLine line, RuleKind? kind, Groups groups)
{
    private const int MaxForOneLine = 3;
    private const int MaxItemsRepeated = 8;

    private readonly List<string> _items = line.Items();

    public static IEnumerable<string> OfGroup(SettingLine line, RuleSet set) =>
        Of(line, kind: null, Groups.PrefixOf(line) == Groups.HostPrefix ? "HOST" : "USER", set);

    public static IEnumerable<string> OfRule(SettingLine line, RuleSet set) =>
        RuleReader.FormOf(line.Name) is (_, var kind, { } clients and not ("GROUP" or "HOSTGROUP"))
            ? Of(line, kind, clients, set)
            : [];

    private static IEnumerable<string> Of(SettingLine line, RuleKind? kind, string clients, RuleSet set) =>
        new ItemChecks(line, kind, set.GroupsOf(line.Section, clients == "HOST" ? Groups.HostPrefix : Groups.UserPrefix))
            .Run(clients);

    private IEnumerable<string> Run(string clients)
    {
        var holdsGroups = kind is null && _items.Count < 100 && _items.Exists(groups.IsNested);
        var ofItems = _items.Select(item => clients switch
        {
            "IPADDR" => OfAddress(item),
            "PROJECT" => OfName(item),
            _ when kind is null && groups.IsNested(item) => null,
            _ when holdsGroups && groups.NearTo(item) is { } meant =>
                Warning(item, "is taken for a name, since there is no such group", Instead(item, meant)),
            "HOST" => OfAssigned(item) ?? OfGroupName(item, "HOSTGROUP") ?? OfHost(item),
            _ when Groups.IsSystemGroup(item) => OfAssigned(item),
            _ => OfAssigned(item) ?? OfGroupName(item, "GROUP") ?? OfUser(item),
        });

        // If the line has a comment in another syntax, report only that, since each of its words would draw a warning too.
        string?[] ofLine = [OfComment(), clients == "USER" ? OfFirstAndLastName() : null];
        var findings = ofLine[0] is null ? ofLine.Concat(ofItems) : ofLine.Take(1);
        return findings.OfType<string>().Take(MaxForOneLine).Select(finding => $"{line.Location}: {UserText.OneLine(finding)}");
    }

    private string? OfComment()
    {
        var comment = OtherComment().Match(line.RawValue);
        if (!comment.Success || line.RawValue.AsSpan(0, comment.Index).Count('"') % 2 == 1)
        {
            return null;
        }

        var before = line.RawValue[..comment.Index].TrimEnd();
        var text = line.RawValue[comment.Index..].TrimStart(' ', ';', '/', '#', '-');
        return $"what follows {UserText.Quote(comment.Value.Trim())} counts as names, since only a # after a space starts a "
            + $"comment. If it is one, write: {line.Name} = {Shortened(before)} # {Shortened(text)} Part names by commas.";
    }

    private string? OfFirstAndLastName() => FirstAndLastName().Match(line.RawValue) is { Success: true } name
        ? $"{name.Value} is two users. If it is one, write: {line.Name} = {Shortened(Quoted(name))} Or part the two by a comma."
        : null;

    private string Quoted(Match part) => line.RawValue.Insert(part.Index + part.Length, "\"").Insert(part.Index, "\"");

    private string? OfAssigned(string item)
    {
        var isNoName = NameSet.IsPattern(item) || Groups.IsSystemGroup(item) || AddressPattern.TryParse(item) is not null;
        return kind is RuleKind.AssignUser or RuleKind.AssignHost && isNoName
            ? Warning(item, "keeps a place for nobody, since a place is for one name", Instead(item, "<name>"))
            : null;
    }

    private string? OfGroupName(string item, string groupClients) => GroupMeantBy(item) switch
    {
        null => null,
        var group when kind is null => Warning(item, "is taken for a name, and not for the group", Instead(item, group)),
        var group => Warning(item, "is taken for a name, and not for the group", AsRuleFor(groupClients, group)),
    };

    private string? OfUser(string item) => item switch
    {
        _ when item != "*" && AddressPattern.TryParse(item) is not null && kind is not null =>
            Warning(item, "is an address, and no user", AsRuleFor("IPADDR", item)),
        _ when item.Split('@') is [[_, ..] user, var host] && LooksLikeHost(host) =>
            Warning(item, "is taken for one user's name, since a rule has users or hosts, not both", Instead(item, user)),
        _ when item.Split('\\') is [[_, ..], [_, ..] user] =>
            Warning(item, "matches nobody on Windows, where a client gives its name without the domain", Instead(item, user)),
        _ when LooksLikeSeveralUsers(item) => OfQuotedList(item),
        _ => OfName(item) ?? OfCharacters(item, NotInUserName()),
    };

    // Directory services have user names such as ada@example.com, so what follows an @ is not always a host.
    private static bool LooksLikeHost(string text) => !text.Contains('.') || DomainNames.Short(text).Any(char.IsAsciiDigit);

    private static bool LooksLikeSeveralUsers(string item) =>
        item.Contains(' ') && (item.Count(' ') > 2 || !item.Any(char.IsUpper)) && item.All(char.IsAscii);

    private string? OfHost(string item) => item switch
    {
        _ when AddressPattern.TryParse(item) is not null => OfAddress(item),
        _ when item.Contains(' ') => OfQuotedList(item),
        _ when PartOfAddress().Match(item) is { Success: true } start =>
            Warning(
                item,
                "is neither a host name nor a whole address",
                AsRuleFor("IPADDR", WithWildcards(start.Groups[1].Value))),
        ['.', ..] => Warning(item, "is no host's name", Instead(item, "*" + item)),
        ['*', '.', ..] when kind is RuleKind.Deny or RuleKind.DenyBorrow or RuleKind.Limit =>
            Warning(item, "misses a client that does not know its own domain", AsRuleFor("IPADDR", "<their network>")),
        _ when item.TrimEnd('$').Split('@', ':', '%', '/', '\\') is var parts && parts[0] != item =>
            Warning(item, "is no host's name", Instead(item, HostAmong(parts))),
        _ => OfName(item.TrimEnd('.')) ?? OfCharacters(item, NotInHostName()),
    };

    private string? OfCharacters(string item, Regex foreign) => foreign.Match(item) is { Success: true } found
        ? Warning(item, $"has U+{(int)found.Value[0]:X4}, which no name has", Instead(item, foreign.Replace(item, " ").Trim()))
        : null;

    private string? OfName(string item) => item switch
    {
        _ when item.AsSpan().ContainsAny(",;|") => OfQuotedList(item),
        _ when item.Trim('?').Length == 0 =>
            Warning(item, "is what a wrong encoding has left of a name", Instead(item, "<name>")),
        _ when Everyone().IsMatch(item) => Warning(item, "is taken for a name, and not for everyone", Instead(item, "*")),
        _ when Exception().IsMatch(item) =>
            Warning(item, "is taken for a name, since an exception is a line of its own above this one", Instead(item, "")),
        _ when Filler().IsMatch(item) => Warning(item, "is taken for a name", Instead(item, "")),
        _ when Range().Match(item).Groups["stem"] is { Success: true } stem =>
            Warning(item, "is taken for a name, since the only wildcards are * and ?", Instead(item, stem.Value + "*")),
        _ when item.Trim(Punctuation).TrimEnd('.') is var bare && bare != item =>
            Warning(item, "is taken with its punctuation", Instead(item, bare)),
        _ => null,
    };

    private string? OfAddress(string item) => item switch
    {
        "0.0.0.0" or "0.0.0.0/0" or "::/0" => Warning(item, "is not everyone, in IPv4 and IPv6", Instead(item, "*.*.*.*")),
        [.., '.', '0'] when !item.Contains('*') =>
            Warning(item, "is one address, and not its network", Instead(item, TrailingZeros().Replace(item, ".*"))),
        [_, .., ':', ':'] or [_, .., ':', ':', '*'] =>
            Warning(item, "is not all of that network", Instead(item, item.TrimEnd('*', ':') + ":*")),
        _ => null,
    };

    private string OfQuotedList(string item) =>
        $"{UserText.Quote(item)} is taken for one name. If it is several, write: "
        + Instead(item, string.Join(' ', Words.Split(item)));

    // An item that is a member of the group with the same name is taken for that user, and draws no warning.
    private string? GroupMeantBy(string item)
    {
        var name = GroupMark().Replace(item, "");
        var isMarked = name != item;
        var isGroup = isMarked ? groups.Find(name) is not null : groups.IsNested(name);
        return isGroup || (isMarked && kind is not null) ? name : null;
    }

    private string Instead(string item, string replacement)
    {
        var items = _items.Select(other => other == item ? replacement : Listed([other])).Where(text => text.Length > 0);
        return $"{line.Name} = {(_items.Count > MaxItemsRepeated ? $"... {replacement} ..." : string.Join(' ', items))}";
    }

    private string AsRuleFor(string clients, string item) => $"{ClientsInName().Replace(line.Name, $"_{clients}_", 1)} = {item}";

    private static string Warning(string item, string why, string rightLine) =>
        $"{UserText.Quote(item)} {why}. Write: {rightLine}";

    private static string Listed(IEnumerable<string> names) =>
        string.Join(' ', names.Select(name => name.Contains(' ') ? $"\"{name}\"" : name));

    private static string Shortened(string text) => text.Length > 100 ? text[..100] + "..." : text;

    private static string WithWildcards(string start) => start + string.Concat(Enumerable.Repeat(".*", 3 - start.Count('.')));

    private static string HostAmong(string[] parts) => parts.LastOrDefault(part => part.Any(char.IsLetter), "<name>");

    private static char[] Punctuation =>
        ['"', '\'', '“', '”', '‘', '’', '`', '(', ')', '[', ']', '{', '}', '<', '>', '«', '»', '\\', ':'];

    /// <summary>Matches what looks like the start of a comment in another syntax, or a # without a space before it.</summary>
    [GeneratedRegex(@"#| (?://|/\*|--)| ;(?![^;]*;)|;(?= *[^ ;,]+ +[^ ;,])")]
    private static partial Regex OtherComment();

    // Exactly two capitalised words among lower-case names or commas, or any two in a list that otherwise has commas.
    [GeneratedRegex(
        @"(?<=^|, *|(?:^|[ ,])\p{Ll}[^ ,""]* +)\p{Lu}[\p{L}'-]*\p{Ll} \p{Lu}[\p{L}'-]*\p{Ll}(?=$| *,| +\p{Ll})"
        + @"|(?<=, *)\p{L}+ \p{L}+(?= *,|$)|^\p{L}+ \p{L}+(?= *,)")]
    private static partial Regex FirstAndLastName();

    [GeneratedRegex(@"[^\p{L}\p{M}\p{N} ._$'’@*?&+()–‑-]")]
    private static partial Regex NotInUserName();

    [GeneratedRegex(@"[^\p{L}\p{M}\p{N}._*?–‑-]")]
    private static partial Regex NotInHostName();

    [GeneratedRegex(@"^([0-9]{1,3}(?:\.[0-9]{1,3}){1,2})(?:\.?$|\.[xX*]|\.[0-9]+-)")]
    private static partial Regex PartOfAddress();

    [GeneratedRegex("^(?:all|any|everyone|everybody)$", RegexOptions.IgnoreCase)]
    private static partial Regex Everyone();

    [GeneratedRegex("^(?:(?:not|except|but)$|[!-].)", RegexOptions.IgnoreCase)]
    private static partial Regex Exception();

    [GeneratedRegex(@"^(?:and|or|none|&+|\+|-|\\)$", RegexOptions.IgnoreCase)]
    private static partial Regex Filler();

    // Matches ranges such as node[01-10], node{1..9} and node01-node10, and regular expressions.
    [GeneratedRegex(@"^\^?(?<stem>[\p{L}\d_.-]*?)(?:(?<=.)[\[{]\w|\\d|\.[+]|(?<=\p{L})\d+(?:\.\.|-\k<stem>)\d+$)")]
    private static partial Regex Range();

    [GeneratedRegex("^(?:[@%+]|GROUP[_:])(?=.)", RegexOptions.IgnoreCase)]
    private static partial Regex GroupMark();

    [GeneratedRegex(@"\.0(?=(?:\.0)*$)")]
    private static partial Regex TrailingZeros();

    [GeneratedRegex("_(?:USER|HOST)_", RegexOptions.IgnoreCase)]
    private static partial Regex ClientsInName();
}
