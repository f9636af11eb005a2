using System.Collections.Immutable;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;

namespace Seatwarden.Configuration.Accounts;

/// <summary>
/// The members of the operating system's groups that the rules name. A group may not list all its members, as under sssd. Those
/// others, whom <c>id</c> shows in the group, are looked up one at a time as they connect.
/// </summary>
/// <param name="Listed">The members that each group lists; null for a group whose members the system has never given.</param>
/// <param name="Unlisted">For each user, the groups that they are in but that do not list them.</param>
internal sealed record GroupMembers(Dictionary<string, string[]?> Listed, ImmutableDictionary<string, string[]> Unlisted)
{
    public static readonly GroupMembers None = new([], ImmutableDictionary.Create<string, string[]>());

    /// <summary>
    /// How long to wait for the directory service. It is short, because holders are waiting for the server to start.
    /// </summary>
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(2);

    public IReadOnlyList<string> Warnings { get; private init; } = [];

    /// <summary>The groups that the system says do not exist, and that it has never shown.</summary>
    private HashSet<string> Unknown { get; init; } = [];

    /// <summary>Asks the system for each group's members. A group that gets no answer keeps its earlier members.</summary>
    /// <param name="options">Supplies the lookup of the system's groups.</param>
    /// <param name="config">Supplies the rules and the state directory.</param>
    /// <param name="problems">Gets an error for a DENY of a group that does not exist.</param>
    /// <param name="before">The members in force so far. If null, they are read from groups.json.</param>
    public static GroupMembers Read(StartOptions options, ServerConfig config, SetupProblems problems, GroupMembers? before)
    {
        var rulesOf = config.Rules
            .SelectMany(rule => rule.SystemGroups, (rule, group) => (Group: group, Rule: rule))
            .ToLookup(named => named.Group, named => named.Rule);
        if (rulesOf.Count == 0)
        {
            return None;
        }

        before ??= Stored(config.State.Directory);
        var answers = options.Groups.MembersOf([.. rulesOf.Select(rules => rules.Key)], Timeout);
        Dictionary<string, string[]?> listed = [];
        List<string> warnings = [];
        foreach (var rules in rulesOf)
        {
            var isAnswered = answers.TryGetValue(rules.Key, out var members);
            listed[rules.Key] = members ?? before.Listed.GetValueOrDefault(rules.Key);
            var denial = isAnswered && listed[rules.Key] is null ? rules.FirstOrDefault(rule => rule.Denies) : null;
            if (members is null)
            {
                var warning = DescribeFailedLookup(denial ?? rules.First(), rules.Key, isAnswered, lastSeen: listed[rules.Key]);
                warnings.Add(warning);
                problems.Errors.AddRange(denial is null ? [] : [warning]);
            }
        }

        return new(listed, before.Unlisted) { Warnings = warnings, Unknown = [.. answers.Keys.Where(g => listed[g] is null)] };
    }

    /// <summary>Returns the members for other rules. A group that is new among them has none until it is looked up.</summary>
    public GroupMembers For(IEnumerable<Rule> rules) => this with
    {
        Listed = rules.SelectMany(rule => rule.SystemGroups).Distinct().ToDictionary(name => name, Listed.GetValueOrDefault),
    };

    public Dictionary<string, string[]> ByGroup()
    {
        var unlisted = Unlisted.SelectMany(user => user.Value, (user, group) => (group, user.Key)).ToLookup(pair => pair.group);
        return Listed.ToDictionary(
            group => group.Key,
            group => (string[])[.. group.Value ?? [], .. unlisted[group.Key].Select(pair => pair.Key)]);
    }

    /// <summary>Records the result of looking up one user's groups.</summary>
    /// <param name="user">The user's name as the client gave it.</param>
    /// <param name="groups">The groups that the system shows the user in.</param>
    /// <returns>This same object if nothing has changed.</returns>
    public GroupMembers With(string user, string[] groups)
    {
        var unlisted = Array.FindAll(groups, group => Listed.GetValueOrDefault(group)?.Contains(user) != true);
        return unlisted.SequenceEqual(Unlisted.GetValueOrDefault(user) ?? [])
            ? this
            : this with { Unlisted = unlisted.Length > 0 ? Unlisted.SetItem(user, unlisted) : Unlisted.Remove(user) };
    }

    /// <summary>
    /// The error to refuse a request with if a rule names a group whose members are not known, since the user could slip past
    /// that rule. Null if every rule can be applied.
    /// </summary>
    /// <param name="rules">The rules of each feature that the request could draw on.</param>
    /// <param name="isUserKnown">Whether the system has ever said which groups the user is in.</param>
    public LicenseError? WhyUndecidable(IEnumerable<FeatureRules> rules, bool isUserKnown)
    {
        var undecidable =
            from rule in rules.SelectMany(ofFeature => ofFeature.WithSystemGroups)
            from name in rule.SystemGroups
            where Unknown.Contains(name) ? rule.Denies : !isUserKnown && Listed.GetValueOrDefault(name) is null or []
            select name;
        return undecidable.FirstOrDefault() is { } group
            ? new(ReturnCode.ServerBusy, $"The server cannot find out whether you are in @{group}. Tell the administrator.")
            : null;
    }

    public bool HasSameListsAs(GroupMembers other) =>
        Warnings.SequenceEqual(other.Warnings)
        && Listed.All(group => (other.Listed.GetValueOrDefault(group.Key) ?? []).SequenceEqual(group.Value ?? []));

    public void Store(string stateDirectory)
    {
        var seen = Listed.Where(group => group.Value is not null).ToDictionary(group => group.Key, group => group.Value ?? []);
        GroupFile.Write(stateDirectory, seen, Unlisted.ToDictionary());
    }

    private static GroupMembers Stored(string stateDirectory)
    {
        var (byGroup, byUser) = GroupFile.Read(stateDirectory);
        return new(byGroup.ToDictionary(group => group.Key, group => (string[]?)group.Value), byUser.ToImmutableDictionary());
    }

    private static string DescribeFailedLookup(Rule rule, string group, bool isAnswered, string[]? lastSeen)
    {
        var cause = isAnswered ? $"this system has no group @{group}" : $"the system does not say who is in @{group}";
        return $"{rule.Location}: {cause}.{(lastSeen is null ? "" : " It keeps the members that it was last seen with.")}";
    }
}
