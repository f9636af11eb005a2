using System.Collections.Immutable;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;

namespace Seatwarden.Configuration.Accounts;

/// <summary>
/// Who is in the operating system's groups that the rules name: those whom a group lists, and those whom it does not list and
/// <c>id</c> shows in it. The latter are found one by one, as they come.
/// </summary>
/// <param name="Listed">By group. Null for one of which the system has never said anything.</param>
/// <param name="Unlisted">By user, the groups that do not list them.</param>
internal sealed record GroupMembers(Dictionary<string, string[]?> Listed, ImmutableDictionary<string, string[]> Unlisted)
{
    public static readonly GroupMembers None = new([], ImmutableDictionary.Create<string, string[]>());

    /// <summary>Holders wait for a start, so it does not wait long for the directory.</summary>
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(2);

    public IReadOnlyList<string> Warnings { get; private init; } = [];

    /// <summary>The groups that the system says do not exist, and that it has never shown.</summary>
    private HashSet<string> Unknown { get; init; } = [];

    /// <param name="options">With the way to the system.</param>
    /// <param name="config">With the rules.</param>
    /// <param name="problems">Gets an error for a DENY of a group that does not exist.</param>
    /// <param name="before">Those in force. Without them, those that were stored.</param>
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
                var trouble = MemberFault(denial ?? rules.First(), rules.Key, isAnswered, lastSeen: listed[rules.Key]);
                warnings.Add(trouble);
                problems.Errors.AddRange(denial is null ? [] : [trouble]);
            }
        }

        return new(listed, before.Unlisted) { Warnings = warnings, Unknown = [.. answers.Keys.Where(g => listed[g] is null)] };
    }

    public Dictionary<string, string[]> ByGroup()
    {
        var unlisted = Unlisted.SelectMany(user => user.Value, (user, group) => (group, user.Key)).ToLookup(pair => pair.group);
        return Listed.ToDictionary(
            group => group.Key,
            group => (string[])[.. group.Value ?? [], .. unlisted[group.Key].Select(pair => pair.Key)]);
    }

    /// <param name="user">As a client has named them.</param>
    /// <param name="groups">Those that the system now shows them in.</param>
    /// <returns>The same object if that is no news.</returns>
    public GroupMembers With(string user, string[] groups)
    {
        var unlisted = Array.FindAll(groups, group => Listed.GetValueOrDefault(group)?.Contains(user) != true);
        return unlisted.SequenceEqual(Unlisted.GetValueOrDefault(user) ?? [])
            ? this
            : this with { Unlisted = unlisted.Length > 0 ? Unlisted.SetItem(user, unlisted) : Unlisted.Remove(user) };
    }

    /// <summary>Why rules cannot be applied to a user, and would let them pass by mistake.</summary>
    /// <param name="rules">Of each feature that a request could take.</param>
    /// <param name="isUserKnown">Whether the system has ever said which groups the user is in.</param>
    public LicenseError? WhyUndecidable(IEnumerable<FeatureRules> rules, bool isUserKnown)
    {
        var doubtful =
            from rule in rules.SelectMany(ofFeature => ofFeature.WithSystemGroups)
            from name in rule.SystemGroups
            where Unknown.Contains(name) ? rule.Denies : !isUserKnown && Listed.GetValueOrDefault(name) is null or []
            select name;
        return doubtful.FirstOrDefault() is { } group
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

    private static string MemberFault(Rule rule, string group, bool isAnswered, string[]? lastSeen)
    {
        var cause = isAnswered ? $"this system has no group @{group}" : $"the system does not say who is in @{group}";
        return $"{rule.Location}: {cause}.{(lastSeen is null ? "" : " It keeps the members that it was last seen with.")}";
    }
}
