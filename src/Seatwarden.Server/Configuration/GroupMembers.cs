using Seatwarden.Ledger.Rules;
using Seatwarden.Server.Accounts;

namespace Seatwarden.Server.Configuration;

/// <summary>Who is in the operating system's groups that the rules name. No checkout asks the system.</summary>
internal sealed record GroupMembers(IReadOnlyDictionary<string, string[]> ByGroup, IReadOnlyList<string> Warnings)
{
    public static readonly GroupMembers None = new(new Dictionary<string, string[]>(), []);

    // Holders wait for a start, so it waits long only for what it cannot do without.
    private static readonly TimeSpan ShortPatience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongPatience = TimeSpan.FromSeconds(30);

    /// <param name="options">With the way to the system.</param>
    /// <param name="config">With the rules.</param>
    /// <param name="problems">Gets an error for a group of which nothing is known.</param>
    /// <param name="before">Those in force. Without them, those that were stored.</param>
    /// <param name="recentUsers">Users whom the server has met.</param>
    public static GroupMembers Read(
        StartOptions options,
        ServerConfig config,
        SetupProblems problems,
        GroupMembers? before,
        IEnumerable<string> recentUsers)
    {
        var ruleOf = config.Rules
            .SelectMany(rule => rule.SystemGroups, (rule, group) => KeyValuePair.Create(group, rule))
            .DistinctBy(named => named.Key)
            .ToDictionary();
        if (ruleOf.Count == 0)
        {
            return None;
        }

        var known = before?.ByGroup ?? GroupFile.Read(config.State.Directory);
        string[] likelyUsers = [.. known.Values.SelectMany(members => members).Union(recentUsers)];
        var patience = ruleOf.Keys.All(known.ContainsKey) ? ShortPatience : LongPatience;
        var answer = options.Groups.Ask([.. ruleOf.Keys], likelyUsers, patience);
        Dictionary<string, string[]> members = [];
        List<string> warnings = [];
        foreach (var (group, rule) in ruleOf)
        {
            var lastSeen = known.GetValueOrDefault(group);
            members[group] = answer?.GetValueOrDefault(group) ?? lastSeen ?? [];
            if (answer?.ContainsKey(group) != true)
            {
                var list = answer is null && lastSeen is null ? problems.Errors : warnings;
                list.Add(Trouble(rule, group, isSilent: answer is null, lastSeen));
            }
        }

        return new(members, warnings);
    }

    public bool IsSameAs(GroupMembers other) =>
        Warnings.SequenceEqual(other.Warnings)
        && ByGroup.All(group => other.ByGroup.GetValueOrDefault(group.Key)?.SequenceEqual(group.Value) == true);

    private static string Trouble(Rule rule, string group, bool isSilent, string[]? lastSeen)
    {
        var cause = isSilent ? $"the system does not say in time who is in @{group}" : $"this system has no group @{group}";
        return $"{rule.Location}: {cause}.{(lastSeen is [_, ..] ? " It keeps the members that it was last seen with." : "")}";
    }
}
