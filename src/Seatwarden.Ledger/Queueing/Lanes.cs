using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Parties that the present counts treat alike stand in one lane, where none can be served before the first. A party must be
/// out of its lane while its head changes.
/// </summary>
internal sealed class Lanes
{
    private static readonly Comparer<WaiterGroup> ByHead = Comparer<WaiterGroup>.Create((a, b) => a.Head.Order.CompareTo(b.Head.Order));

    private readonly Dictionary<string, SortedSet<WaiterGroup>> _lanes = [];
    private readonly SortedSet<long> _orders = [];
    private readonly Dictionary<long, Entry> _heads = [];

    /// <summary>The earliest head of a lane that came after that place in the order.</summary>
    public Entry? HeadAfter(long order) => order < _orders.Max
        ? _heads[_orders.GetViewBetween(order + 1, long.MaxValue).Min]
        : null;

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
    }

    public void Remove(WaiterGroup waiterGroup)
    {
        var lane = _lanes[waiterGroup.Lane];
        ForgetHead(lane);
        lane.Remove(waiterGroup);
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
            _orders.Remove(head.Order);
            _heads.Remove(head.Order);
        }
    }

    private void NoteHead(SortedSet<WaiterGroup> lane)
    {
        if (lane.Min?.Head is { } head)
        {
            _orders.Add(head.Order);
            _heads.Add(head.Order, head);
        }
    }
}
