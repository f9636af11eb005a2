using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Counts seats, where a sharing group uses as many as its largest member.</summary>
internal sealed class SeatCounter
{
    private readonly Dictionary<(string Pool, string Name), Group> _groups = [];

    public long Total { get; private set; }

    public bool HasGroup(string pool, string name) => _groups.ContainsKey((pool, name));

    /// <summary>What the group uses and what the member has of it, which decide what more seats would add.</summary>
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
    }

    private sealed class Group
    {
        public Dictionary<Guid, long> Members { get; } = [];

        public SortedSet<(long Seats, Guid Member)> BySize { get; } = [];
    }
}
