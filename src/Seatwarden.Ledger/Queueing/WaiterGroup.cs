using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Waiters who are alike whatever is out: they ask for the same, under the same rules and the same names.</summary>
/// <param name="laneKey">What they have in common.</param>
internal sealed class WaiterGroup(LaneKey laneKey)
{
    private static readonly Comparer<Entry> ByOrder = Comparer<Entry>.Create((a, b) => a.Order.CompareTo(b.Order));

    public LaneKey LaneKey => laneKey;

    public SortedSet<Entry> Waiters { get; } = new(ByOrder);

    public Entry Head => Waiters.Min ?? throw new InvalidOperationException("The waiterGroup is empty.");

    /// <summary>The name of the lane that it stands in, by the present counts.</summary>
    public string Lane { get; set; } = "";

    /// <summary>The pools that could serve it, once that has been worked out.</summary>
    public Pool[]? Pools { get; set; }
}
