using System.Net;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// The sharing groups of one pool with SHARE = HOST. Two machines with the same host name get a group each, or they would run on
/// one seat. They are told apart by machine id, or by address where an id is missing: a machine may have none, and an old entry
/// may lack it.
/// </summary>
internal sealed class MachineGroups
{
    private readonly Dictionary<string, Dictionary<string, Members>> _groupsOfHost = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Returns the sharing group of the client's machine.</summary>
    /// <param name="who">The client.</param>
    /// <param name="byName">The group by names alone. The first machine of a name gets it, as in stored entries.</param>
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

    /// <summary>Adds a member to a group, or removes it if the sign is -1.</summary>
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
