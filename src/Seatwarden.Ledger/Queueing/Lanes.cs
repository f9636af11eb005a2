using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Sorts the waiter groups of one queue into lanes, and finds the head of each lane in order of rank.</summary>
/// <remarks>
/// The present counts treat all groups of a lane alike. If the lane's first waiter, its head, cannot be served, nobody behind it
/// can. Only the ledger's thread may use this class.
/// <list type="bullet">
/// <item>A lane is sorted by each group's first waiter. So remove a group before changing its waiters or its Lane, and add it
/// again afterwards, or the sorted set loses it.</item>
/// <item>No lane is empty, and each has exactly one head on record. A lane without one would never be served.</item>
/// </list>
/// </remarks>
internal sealed class Lanes
{
    private static readonly Comparer<WaiterGroup> ByHead =
        Comparer<WaiterGroup>.Create((a, b) => a.Head.Rank.CompareTo(b.Head.Rank));

    private readonly Dictionary<string, SortedSet<WaiterGroup>> _lanes = [];
    private readonly SortedSet<(long Time, long Order)> _ranks = [];
    private readonly Dictionary<long, Entry> _heads = [];

    /// <summary>Returns the first head of a lane that ranks behind a waiter, or null. With no waiter, the first of all.</summary>
    public Entry? HeadAfter(Entry? waiter)
    {
        var (time, order) = waiter?.Rank ?? (long.MinValue, 0);
        return _ranks.Count > 0 && (time, order).CompareTo(_ranks.Max) < 0
            ? _heads[_ranks.GetViewBetween((time, order + 1), _ranks.Max).Min.Order]
            : null;
    }

    public void Add(WaiterGroup waiterGroup)
    {
        if (!_lanes.TryGetValue(waiterGroup.Lane, out var lane))
        {
            lane = new(ByHead);
            _lanes.Add(waiterGroup.Lane, lane);
        }

        ForgetHead(lane);
        lane.Add(waiterGroup);
        NoteHead(lane);
        Invariants.Check(_heads.Count == _lanes.Count, "Each lane has exactly one head.");
    }

    public void Remove(WaiterGroup waiterGroup)
    {
        var lane = _lanes[waiterGroup.Lane];
        ForgetHead(lane);
        var wasInLane = lane.Remove(waiterGroup);
        Invariants.Check(wasInLane, "A waiter group's head and lane do not change while it is in a lane.");
        NoteHead(lane);
        if (lane.Count == 0)
        {
            _lanes.Remove(waiterGroup.Lane);
        }
    }

    private void ForgetHead(SortedSet<WaiterGroup> lane)
    {
        if (lane.Min?.Head is { } head)
        {
            _ranks.Remove(head.Rank);
            _heads.Remove(head.Order);
        }
    }

    private void NoteHead(SortedSet<WaiterGroup> lane)
    {
        if (lane.Min?.Head is { } head)
        {
            _ranks.Add(head.Rank);
            _heads.Add(head.Order, head);
        }
    }
}
