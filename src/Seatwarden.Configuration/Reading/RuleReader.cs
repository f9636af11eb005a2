using System.Globalization;
using System.Text.RegularExpressions;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>Reads the settings whose names are made of a verb, a kind of client, a feature and sometimes a count.</summary>
internal static partial class RuleReader
{
    private static readonly string[] Clients = ["USER", "HOST", "IPADDR", "GROUP", "HOSTGROUP", "PROJECT"];
    private static readonly string[] Verbs =
        ["ALLOW", "DENY", "LIMIT", "RESERVE", "ASSIGN", "GROUP", "BORROW", "INCLUDE", "EXCLUDE", "PRIORITY", "PRICE"];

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
        .. Each("PRIORITY", RuleKind.Priority),
        ("PRIORITY_MINUTES_", RuleKind.PriorityMinutes, null),
        ("PRICE_", RuleKind.Price, null),
        .. Each("RESERVE", RuleKind.Reserve),
        ("ASSIGN_USER_", RuleKind.AssignUser, "USER"),
        ("ASSIGN_HOST_", RuleKind.AssignHost, "HOST"),
        ("BORROW_LIMIT_COUNT_", RuleKind.BorrowLimitCount, null),
        ("BORROW_LIMIT_HOURS_", RuleKind.BorrowLimitHours, null),
        ("IDLE_TIMEOUT_", RuleKind.IdleTimeout, null),
    ];

    /// <summary>How the name of every rule and group begins.</summary>
    public static readonly string[] Prefixes = [.. Forms.Select(form => form.Prefix), Groups.UserPrefix, Groups.HostPrefix];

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
        return startsWithVerb || startsWithMisspeltVerb || namesClients || RuleAdvice.HasFlexNetWords(name);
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

    public static Rule Read(SettingLine line, RuleSet set)
    {
        if (line.Name.EndsWith(":VERSION", StringComparison.OrdinalIgnoreCase))
        {
            throw new FormatException("write the version right after the colon, as in DENY_USER_cad:2.0 = eve.");
        }

        var (prefix, kind, clients) = FormOf(line.Name);
        var rest = line.Name[prefix.Length..];
        var hasCount = kind is RuleKind.Reserve or RuleKind.Priority || prefix.StartsWith("LIMIT_", StringComparison.Ordinal);
        var (subject, number) = hasCount ? SplitCount(rest, prefix) : (rest, clients is null ? line.Value : "0");
        var (feature, filter) = SubjectOf(subject, kind);
        var names = clients is null ? [] : line.Items();
        var groups = clients is "GROUP" or "HOSTGROUP" ? names.ConvertAll(name => GroupNamed(name, clients, line, set)) : null;
        return new Rule(kind, feature, LocationOf(line))
        {
            Section = line.Section,
            Filter = filter,
            Count = kind == RuleKind.Price ? 0 : Numbers.Parse(number, 0, LargestCountOf(kind)),
            Price = kind == RuleKind.Price ? PriceIn(number) : 0,
            Names = names,
            NamesGroups = groups is not null,
            SystemGroups = clients switch
            {
                "USER" => [.. names.Where(Groups.IsSystemGroup).Select(group => group[1..]).Distinct()],
                "GROUP" => [.. (groups ?? []).SelectMany(group => group.SystemGroups).Distinct()],
                _ => [],
            },
            Clients = clients switch
            {
                null => ClientSet.Nobody,
                "USER" => ClientSet.OfUsers(names),
                "HOST" => ClientSet.OfHosts(names),
                "IPADDR" => ClientSet.OfAddresses(names),
                "PROJECT" => ClientSet.OfProjects(names),
                _ => ClientSet.AnyOf([.. (groups ?? []).Select(group => group.Clients)]),
            },
        };
    }

    public static Rule ReadFastQueue(SettingLine line, string feature) =>
        new(RuleKind.FastQueue, SubjectOf(feature, RuleKind.FastQueue).Feature, LocationOf(line)) { Section = line.Section };

    public static (string Prefix, RuleKind Kind, string? Clients) FormOf(string name)
    {
        foreach (var form in Forms)
        {
            if (name.StartsWith(form.Prefix, StringComparison.OrdinalIgnoreCase))
            {
                return form;
            }
        }

        throw new FormatException($"there is no such rule. {RuleAdvice.OnName(name)}");
    }

    private static string LocationOf(SettingLine line) => $"{line.Name} at {line.Location}";

    private static (string? Feature, LicenseFilter? Filter) SubjectOf(string text, RuleKind kind)
    {
        var parts = text.Split(':', 2);
        if (parts.Length > 1 && kind is RuleKind.FastQueue or RuleKind.Priority or RuleKind.PriorityMinutes or RuleKind.Price)
        {
            throw new FormatException("it is for a whole feature, so take out the colon and what follows it.");
        }

        var feature = Words.Same(parts[0], "ALL") ? null : Names.Feature(parts[0]);
        return (feature, parts is [_, var filter] ? LicenseFilter.Parse(filter) : null);
    }

    private static Group GroupNamed(string name, string clients, SettingLine line, RuleSet set)
    {
        if (set.GroupsOf(line.Section, $"{clients}_").Find(name) is { } group)
        {
            return group;
        }

        var isOfHosts = clients == "GROUP" && set.GroupsOf(line.Section, Groups.HostPrefix).Find(name) is not null;
        var elsewhere = set.Lines.FirstOrDefault(other => Words.Same(other.Name, $"{clients}_{name}"));
        var hint = elsewhere is not null && elsewhere.Section != line.Section
            ? $" The one at {elsewhere.Location} is only for {elsewhere.Section}."
            : isOfHosts ? " A rule for hosts has HOSTGROUP in its name." : "";
        throw new FormatException($"there is no {clients}_{name} line.{hint}");
    }

    private static int LargestCountOf(RuleKind kind) => kind switch
    {
        RuleKind.Priority => FeatureRules.MaxPriority,
        RuleKind.PriorityMinutes => FeatureRules.MaxPriorityMinutes,
        _ => int.MaxValue,
    };

    // A comma is refused, since 1,250 is a thousand times more in some countries than in others.
    private static decimal PriceIn(string text) =>
        decimal.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var price) && price < 1e9m
            ? price
            : throw new FormatException($"{UserText.Quote(text)} is no price of a seat-hour. Write it like 2.50, with a point.");

    private static (string Feature, string Count) SplitCount(string text, string prefix) =>
        FeatureAndCount().Match(text) is { Success: true } match
            ? (match.Groups[1].Value, match.Groups[2].Value)
            : throw new FormatException(prefix.StartsWith("PRIORITY", StringComparison.Ordinal)
                ? $"the priority is missing; write {prefix}<feature>_<0 to {FeatureRules.MaxPriority}>."
                : $"the count is missing; write {prefix}<feature>_<count>.");

    private static IEnumerable<(string, RuleKind, string?)> Each(string verb, RuleKind kind) =>
        Clients.Select(clients => ($"{verb}_{clients}_", kind, (string?)clients));

    [GeneratedRegex("^(.+)_([0-9]+)$")]
    private static partial Regex FeatureAndCount();
}
