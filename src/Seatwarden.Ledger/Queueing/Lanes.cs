using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Parties that the present counts treat alike stand in one lane, where none can be served before the first. A party must be
/// out of its lane while its head changes.
/// </summary>
internal sealed class Lanes
{
    private static readonly Comparer<Party> ByHead = Comparer<Party>.Create((a, b) => a.Head.Order.CompareTo(b.Head.Order));

    private readonly Dictionary<string, SortedSet<Party>> _lanes = [];
    private readonly SortedSet<long> _orders = [];
    private readonly Dictionary<long, Entry> _heads = [];

    /// <summary>The earliest head of a lane that came after that place in the order.</summary>
    public Entry? HeadAfter(long order) => order < _orders.Max
        ? _heads[_orders.GetViewBetween(order + 1, long.MaxValue).Min]
        : null;

    public void Add(Party party)
    {
        if (!_lanes.TryGetValue(party.Lane, out var lane))
        {
            lane = new(ByHead);
            _lanes.Add(party.Lane, lane);
        }

        ForgetHead(lane);
        lane.Add(party);
        NoteHead(lane);
    }

    public void Remove(Party party)
    {
        var lane = _lanes[party.Lane];
        ForgetHead(lane);
        lane.Remove(party);
        NoteHead(lane);
        if (lane.Count == 0)
        {
            _lanes.Remove(party.Lane);
        }
    }

    private void ForgetHead(SortedSet<Party> lane)
    {
        if (lane.Min?.Head is { } head)
        {
            _orders.Remove(head.Order);
            _heads.Remove(head.Order);
        }
    }

    private void NoteHead(SortedSet<Party> lane)
    {
        if (lane.Min?.Head is { } head)
        {
            _orders.Add(head.Order);
            _heads.Add(head.Order, head);
        }
    }
}
