using System.Net;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// The sharing groups of one pool with SHARE = HOST. Machines that have one name get a group each. They are told apart by
/// their ids, and by their addresses where an id is missing: a machine may have none, and an old entry may lack it.
/// </summary>
internal sealed class MachineGroups
{
    private readonly Dictionary<string, Dictionary<string, Members>> _groupsOfHost = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="who">The client.</param>
    /// <param name="byName">Its group, were names enough. The first machine keeps that, as stored entries have it.</param>
    public string GroupFor(Requester who, string byName)
    {
        if (!_groupsOfHost.TryGetValue(who.Host, out var groups))
        {
            return byName;
        }

        var prefix = byName + "@";
        foreach (var (name, members) in groups)
        {
            var hasSameNames = name == byName || name.StartsWith(prefix, StringComparison.Ordinal);
            if (hasSameNames && members.AreOnMachineOf(who))
            {
                return name;
            }
        }

        return groups.ContainsKey(byName) ? $"{prefix}{who.Machine}/{who.Address}" : byName;
    }

    /// <summary>Counts a member in, or with a sign of -1 out.</summary>
    public void Count(Requester who, string group, int sign)
    {
        var groups = _groupsOfHost.Ensure(who.Host);
        var members = groups.Ensure(group);
        members.Count(who, sign);
        if (members.IsEmpty && groups.Remove(group) && groups.Count == 0)
        {
            _groupsOfHost.Remove(who.Host);
        }
    }

    private sealed class Members
    {
        private readonly Dictionary<(string Machine, IPAddress Address), int> _entries = [];

        public bool IsEmpty => _entries.Count == 0;

        public bool AreOnMachineOf(Requester who)
        {
            var canCompareIds = who.Machine.Length > 0 && _entries.Keys.Any(member => member.Machine.Length > 0);
            return canCompareIds
                ? _entries.Keys.Any(member => member.Machine == who.Machine)
                : _entries.Keys.Any(member => member.Address.Equals(who.Address));
        }

        public void Count(Requester who, int sign)
        {
            var member = (who.Machine, who.Address);
            _entries[member] = _entries.GetValueOrDefault(member) + sign;
            if (_entries[member] == 0)
            {
                _entries.Remove(member);
            }
        }
    }
}
