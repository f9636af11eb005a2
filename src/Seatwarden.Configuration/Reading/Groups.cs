namespace Seatwarden.Configuration.Reading;

/// <summary>The groups that GROUP_ and HOSTGROUP_ lines define. Several lines for one group add up.</summary>
internal sealed class Groups
{
    public const string UserPrefix = "GROUP_";
    public const string HostPrefix = "HOSTGROUP_";

    private readonly List<(string Prefix, string Name, string Member)> _members = [];

    public ILookup<string, string> OfUsers => field ??= Of(UserPrefix);

    public ILookup<string, string> OfHosts => field ??= Of(HostPrefix);

    /// <returns>Null if the line defines no group.</returns>
    public static string? PrefixOf(SettingLine line) => Array.Find(
        [UserPrefix, HostPrefix],
        prefix => line.Name.Length > prefix.Length && line.Name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase));

    /// <summary>Whether an item stands for a group of the operating system, as @staff does.</summary>
    public static bool IsSystemGroup(string item) => item is ['@', _, ..];

    /// <summary>Adds a line's members. All lines must be added before the first lookup, whose result is cached.</summary>
    public void Add(SettingLine line, string prefix) =>
        _members.AddRange(line.Items().Select(member => (prefix, line.Name[prefix.Length..], member)));

    public IEnumerable<string> UsersIn(string group) => IsSystemGroup(group) ? [group] : MembersOf(group, UserPrefix, OfUsers);

    public IEnumerable<string> HostsIn(string group) => MembersOf(group, HostPrefix, OfHosts);

    private IEnumerable<string> MembersOf(string group, string prefix, ILookup<string, string> groups)
    {
        var hint = prefix == UserPrefix && OfHosts.Contains(group) ? " A rule for hosts has HOSTGROUP in its name." : "";
        return groups.Contains(group) ? groups[group] : throw new FormatException($"there is no {prefix}{group} line.{hint}");
    }

    private ILookup<string, string> Of(string prefix) => _members
        .Where(member => member.Prefix == prefix)
        .ToLookup(member => member.Name, member => member.Member, StringComparer.OrdinalIgnoreCase);
}
