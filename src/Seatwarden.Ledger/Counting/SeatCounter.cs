using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Counting;

/// <summary>Counts seats, allowing for sharing: a sharing group uses as many seats as its largest member has.</summary>
/// <remarks>
/// A member is a session. If two sessions of one group have 2 and 3 seats, the group uses 3, and 2 once the larger has left. Only
/// the ledger's thread may use this class.
/// <list type="bullet">
/// <item>Total is the unshared seats plus the largest member of each group.</item>
/// <item>Members and BySize hold the same members, and an empty group is removed. A stale member would keep seats counted that
/// nobody has.</item>
/// </list>
/// </remarks>
internal sealed class SeatCounter
{
    private readonly Dictionary<(string Pool, string Name), Group> _groups = [];

    public long Total { get; private set; }

    public bool HasGroup(string pool, string name) => _groups.ContainsKey((pool, name));

    /// <summary>
    /// Returns the seats that the group uses and those that the member has. Together they decide what a further checkout would
    /// add.
    /// </summary>
    public (long OfGroup, long OfMember) StandingOf(string pool, string name, Guid member) =>
        _groups.TryGetValue((pool, name), out var group)
            ? (group.BySize.Max.Seats, group.Members.GetValueOrDefault(member))
            : default;

    /// <summary>Adds seats to a member, or takes them away with a negative count.</summary>
    public void Add(Claim claim, Guid member, long seats)
    {
        if (claim.SharingGroup is null)
        {
            Total += seats;
            return;
        }

        var group = _groups.Ensure((claim.Pool, claim.SharingGroup));
        Total -= group.BySize.Max.Seats;
        group.Members.Remove(member, out var held);
        group.BySize.Remove((held, member));
        if (held + seats > 0)
        {
            group.Members.Add(member, held + seats);
            group.BySize.Add((held + seats, member));
        }
        else if (group.Members.Count == 0)
        {
            _groups.Remove((claim.Pool, claim.SharingGroup));
        }

        Total += group.BySize.Max.Seats;
        Invariants.Check(group.Members.Count == group.BySize.Count, "A sharing group's two indexes have the same members.");
    }

    private sealed class Group
    {
        public Dictionary<Guid, long> Members { get; } = [];

        public SortedSet<(long Seats, Guid Member)> BySize { get; } = [];
    }
}
