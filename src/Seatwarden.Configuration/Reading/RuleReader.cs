using System.Text.RegularExpressions;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>Reads the settings whose names are made of a verb, a kind of client, a feature and sometimes a count.</summary>
internal static partial class RuleReader
{
    private static readonly string[] Clients = ["USER", "HOST", "IPADDR", "GROUP", "HOSTGROUP"];
    private static readonly string[] Verbs =
        ["ALLOW", "DENY", "LIMIT", "RESERVE", "ASSIGN", "GROUP", "BORROW", "INCLUDE", "EXCLUDE"];

    /// <summary>Every form of rule, with the start of its name up to the feature.</summary>
    public static readonly (string Prefix, RuleKind Kind, string? Clients)[] Forms =
    [
        .. Each("ALLOW_BORROW", RuleKind.AllowBorrow),
        .. Each("DENY_BORROW", RuleKind.DenyBorrow),
        .. Each("ALLOW", RuleKind.Allow),
        .. Each("DENY", RuleKind.Deny),
        .. Each("LIMIT", RuleKind.Limit),
        ("LIMIT_EACH_USER_", RuleKind.LimitEachUser, "USER"),
        ("LIMIT_EACH_GROUP_", RuleKind.LimitEachUser, "GROUP"),
        ("LIMIT_EACH_HOST_", RuleKind.LimitEachHost, "HOST"),
        ("LIMIT_EACH_HOSTGROUP_", RuleKind.LimitEachHost, "HOSTGROUP"),
        .. Each("RESERVE", RuleKind.Reserve),
        ("ASSIGN_USER_", RuleKind.AssignUser, "USER"),
        ("ASSIGN_HOST_", RuleKind.AssignHost, "HOST"),
        ("BORROW_LIMIT_COUNT_", RuleKind.BorrowLimitCount, null),
        ("BORROW_LIMIT_HOURS_", RuleKind.BorrowLimitHours, null),
        ("IDLE_TIMEOUT_", RuleKind.IdleTimeout, null),
    ];

    /// <summary>How the name of every rule and group begins.</summary>
    public static readonly string[] Prefixes = [.. Forms.Select(form => form.Prefix), Groups.UserPrefix, Groups.HostPrefix];

    public static string LocationOf(SettingLine line) => $"{line.Name} at {line.Location}";

    public static string? FeatureOrAll(string name) => Words.Same(name, "ALL") ? null : Names.Feature(name);

    public static bool HasPrefix(string name) =>
        Prefixes.Any(prefix => name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase));

    /// <summary>Whether a name is a rule's, or may be a misspelt rule, which must not be ignored.</summary>
    public static bool LooksLikeRule(string name)
    {
        if (HasPrefix(name))
        {
            return true;
        }

        var isMisspeltSetting = Setting.All.Any(setting => Spelling.Distance(name, setting.Name) <= 3);
        if (isMisspeltSetting)
        {
            return false;
        }

        var parts = name.ToUpperInvariant().Split('_', ' ', '-');
        var startsWithVerb = Verbs.Any(verb => parts[0].StartsWith(verb, StringComparison.Ordinal));
        var startsWithMisspeltVerb = parts.Length > 1 && Verbs.Any(verb => Spelling.Distance(parts[0], verb) <= 2);
        var namesClients = parts.Skip(1).Take(2).Intersect(Clients).Any();
        return startsWithVerb || startsWithMisspeltVerb || namesClients;
    }

    /// <summary>
    /// Whether a line without an equals sign was meant as a rule, ours or FlexNet's, and is not a mail's prose.
    /// </summary>
    public static bool LooksLikeBrokenRule(string line)
    {
        var word = line.Split(' ', ':')[0];
        var isProse = !word.Contains('_') && word.Any(char.IsLower);
        return !isProse && LooksLikeRule(word);
    }

    public static Rule Read(SettingLine line, Groups groups)
    {
        var (prefix, kind, clients) = FormOf(line.Name);
        var rest = line.Name[prefix.Length..];
        if (clients is null)
        {
            return new Rule(kind, FeatureOrAll(rest), LocationOf(line)) { Count = Numbers.Parse(line.Value, 0, int.MaxValue) };
        }

        var hasCount = kind is RuleKind.Reserve || prefix.StartsWith("LIMIT_", StringComparison.Ordinal);
        var (feature, count) = hasCount ? SplitCount(rest, prefix) : (rest, 0);
        var names = line.Items();
        List<string> members = clients switch
        {
            "GROUP" => [.. names.SelectMany(groups.UsersIn)],
            "HOSTGROUP" => [.. names.SelectMany(groups.HostsIn)],
            _ => names,
        };
        var isForUsers = clients is "USER" or "GROUP";
        return new Rule(kind, FeatureOrAll(feature), LocationOf(line))
        {
            Count = count,
            Names = names,
            NamesGroups = clients is "GROUP" or "HOSTGROUP",
            SystemGroups = isForUsers ? [.. members.Where(Groups.IsSystemGroup).Select(group => group[1..]).Distinct()] : [],
            Clients = clients switch
            {
                _ when isForUsers => ClientSet.OfUsers(members),
                "IPADDR" => ClientSet.OfAddresses(members),
                _ => ClientSet.OfHosts(members),
            },
        };
    }

    public static (string Prefix, RuleKind Kind, string? Clients) FormOf(string name)
    {
        foreach (var form in Forms)
        {
            if (name.StartsWith(form.Prefix, StringComparison.OrdinalIgnoreCase))
            {
                return form;
            }
        }

        var nearest = Forms.MinBy(form => Spelling.Distance(name[..Math.Min(name.Length, form.Prefix.Length)], form.Prefix));
        throw new FormatException($"there is no such rule. Did you mean {nearest.Prefix}<feature>?");
    }

    private static (string Feature, int Count) SplitCount(string text, string prefix)
    {
        var match = FeatureAndCount().Match(text);
        if (!match.Success)
        {
            throw new FormatException($"the count is missing; write {prefix}<feature>_<count>.");
        }

        return (match.Groups[1].Value, Numbers.Parse(match.Groups[2].Value, 0, int.MaxValue));
    }

    private static IEnumerable<(string, RuleKind, string?)> Each(string verb, RuleKind kind) =>
        Clients.Select(clients => ($"{verb}_{clients}_", kind, (string?)clients));

    [GeneratedRegex("^(.+)_([0-9]+)$")]
    private static partial Regex FeatureAndCount();
}
