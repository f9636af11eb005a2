using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>
/// The groups of users, or those of hosts, that one section of the configuration can name: its own, and then the site's.
/// Several lines for one group add up, the site's included, and a group may hold groups.
/// </summary>
internal sealed class Groups
{
    public const string UserPrefix = "GROUP_";
    public const string HostPrefix = "HOSTGROUP_";

    private readonly string _prefix;
    private readonly Groups? _ofSite;
    private readonly OrderedDictionary<string, List<string>> _items = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Group> _expanded = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="prefix"><see cref="UserPrefix"/> or <see cref="HostPrefix"/>.</param>
    /// <param name="ofSite">Null for the site's own groups, and for an imported file, which stands alone.</param>
    public Groups(string prefix, Groups? ofSite) => (_prefix, _ofSite) = (prefix, ofSite);

    /// <summary>The section's own groups in file order, with those that hold no groups first.</summary>
    public IEnumerable<string> Own => _items.Keys.OrderBy(name => _items[name].Exists(IsNested));

    /// <returns>Null if the line defines no group.</returns>
    public static string? PrefixOf(SettingLine line) => Array.Find(
        [UserPrefix, HostPrefix],
        prefix => line.Name.Length > prefix.Length && line.Name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase));

    /// <summary>Whether an item stands for a group of the operating system, as @staff does.</summary>
    public static bool IsSystemGroup(string item) => item is ['@', _, ..];

    /// <summary>Adds a line's members. All lines must be added before the first lookup, whose result is kept.</summary>
    public void Add(SettingLine line)
    {
        var name = line.Name[_prefix.Length..];
        var items = line.Items();
        if (!_items.TryAdd(name, items))
        {
            _items[name].AddRange(items);
        }
    }

    /// <summary>Whether an item stands for a group. It does not if that group has a member of its own name.</summary>
    public bool IsNested(string item) => OwnerOf(item)?._items[item].Exists(member => Words.Same(member, item)) == false;

    /// <summary>The group whose name an item misses by a typo, if any.</summary>
    public string? NearTo(string item) =>
        _items.Keys.FirstOrDefault(name => name.Length > 4 && Spelling.Distance(name, item) is 1 or 2)
        ?? _ofSite?.NearTo(item);

    /// <returns>Null if there is no such group.</returns>
    public Group? Find(string name)
    {
        if (_prefix == UserPrefix && IsSystemGroup(name))
        {
            return new(name, [name], ClientSet.OfUsers);
        }

        if (OwnerOf(name) is not { } owner)
        {
            return null;
        }

        if (!owner._expanded.TryGetValue(name, out var group))
        {
            group = new(name, owner.Expand(name), _prefix == UserPrefix ? ClientSet.OfUsers : ClientSet.OfHosts);
            owner._expanded.Add(name, group);
        }

        return group;
    }

    private Groups? OwnerOf(string name) => _items.ContainsKey(name) ? this : _ofSite?.OwnerOf(name);

    private List<string> Expand(string name)
    {
        List<string> members = [];
        HashSet<List<string>> seen = [];
        Queue<(Groups Owner, List<string> Items)> open = [];
        Open(this, name);
        while (open.TryDequeue(out var next))
        {
            var isNested = next.Items.ToLookup(next.Owner.IsNested);
            members.AddRange(isNested[false]);
            isNested[true].ToList().ForEach(item => Open(next.Owner, item));
        }

        return members;

        void Open(Groups? from, string group)
        {
            for (var owner = from?.OwnerOf(group); owner is not null; owner = owner._ofSite?.OwnerOf(group))
            {
                if (seen.Add(owner._items[group]))
                {
                    open.Enqueue((owner, owner._items[group]));
                }
            }
        }
    }
}

/// <summary>A group with the members of all the groups within it. Every rule that names it shares this object.</summary>
internal sealed class Group(string name, List<string> members, Func<IEnumerable<string>, ClientSet> toSet)
{
    public string Name => name;

    public ClientSet Clients => field ??= toSet(members);

    /// <summary>The groups of the operating system among the members, without their @.</summary>
    public string[] SystemGroups { get; } = [.. members.Where(Groups.IsSystemGroup).Select(group => group[1..]).Distinct()];
}
