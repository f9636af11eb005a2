using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Waiters that the planner treats alike whatever is out: they ask for the same thing, under the same rules and names. See
/// <see cref="WaitQueue"/>.
/// </summary>
/// <param name="laneKey">What the waiters have in common.</param>
internal sealed class WaiterGroup(LaneKey laneKey)
{
    private static readonly Comparer<Entry> ByRank = Comparer<Entry>.Create((a, b) => a.Rank.CompareTo(b.Rank));

    public LaneKey LaneKey => laneKey;

    public SortedSet<Entry> Waiters { get; } = new(ByRank);

    public Entry Head => Waiters.Min ?? throw new InvalidOperationException("The waiter group is empty.");

    /// <summary>The key of the group's lane under the present counts.</summary>
    public string Lane { get; set; } = "";

    /// <summary>Caches the pools that could serve the group's waiters. Null until it is first needed.</summary>
    public Pool[]? Pools { get; set; }
}
