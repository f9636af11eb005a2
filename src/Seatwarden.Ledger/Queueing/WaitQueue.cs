using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>The queue of one family of features. The cost of a request grows with its lanes, not with its waiters.</summary>
internal sealed class WaitQueue(SeatCounts counts)
{
    private readonly Lanes _lanes = new();
    private readonly Dictionary<string, WaiterGroup> _groups = [];
    private readonly Dictionary<EntryId, WaiterGroup> _groupOf = [];
    private readonly Dictionary<string, HashSet<WaiterGroup>> _groupsByName = [];

    /// <summary>Pools that a waiter has the first right to.</summary>
    public HashSet<Pool> Awaited { get; } = [];

    public IEnumerable<Entry> HeadsOfGroups => _groups.Values.Select(waiterGroup => waiterGroup.Head);

    public int Count => _groupOf.Count;

    /// <summary>Whether any waiter's lane depends on what is out under its names.</summary>
    public bool GoesByNames => _groupsByName.Count > 0;

    public WaiterGroup? GroupOf(Entry waiter) => _groupOf.GetValueOrDefault(waiter.Id);

    /// <inheritdoc cref="Lanes.HeadAfter"/>
    public Entry? HeadAfter(long order) => _lanes.HeadAfter(order);

    public void Add(Entry waiter, LaneKey laneKey)
    {
        if (_groups.TryGetValue(laneKey.Key, out var waiterGroup))
        {
            _lanes.Remove(waiterGroup);
        }
        else
        {
            waiterGroup = Found(waiter, laneKey);
        }

        _groupOf.Add(waiter.Id, waiterGroup);
        waiterGroup.Waiters.Add(waiter);
        _lanes.Add(waiterGroup);
    }

    public void Remove(Entry waiter)
    {
        if (!_groupOf.Remove(waiter.Id, out var waiterGroup))
        {
            return;
        }

        _lanes.Remove(waiterGroup);
        waiterGroup.Waiters.Remove(waiter);
        if (waiterGroup.Waiters.Count > 0)
        {
            _lanes.Add(waiterGroup);
        }
        else
        {
            Disband(waiterGroup);
        }
    }

    /// <summary>What is out under that name has changed, so its parties may belong in other lanes.</summary>
    public void Reconsider(string name)
    {
        if (!_groupsByName.TryGetValue(name, out var groups))
        {
            return;
        }

        foreach (var waiterGroup in groups)
        {
            var lane = waiterGroup.LaneKey.LaneOf(waiterGroup.Head, counts);
            if (lane != waiterGroup.Lane)
            {
                _lanes.Remove(waiterGroup);
                waiterGroup.Lane = lane;
                _lanes.Add(waiterGroup);
            }
        }
    }

    private WaiterGroup Found(Entry waiter, LaneKey laneKey)
    {
        var waiterGroup = new WaiterGroup(laneKey) { Lane = laneKey.LaneOf(waiter, counts) };
        _groups.Add(laneKey.Key, waiterGroup);
        foreach (var name in laneKey.Names)
        {
            _groupsByName.Ensure(name).Add(waiterGroup);
        }

        return waiterGroup;
    }

    private void Disband(WaiterGroup waiterGroup)
    {
        _groups.Remove(waiterGroup.LaneKey.Key);
        foreach (var name in waiterGroup.LaneKey.Names)
        {
            var groups = _groupsByName[name];
            groups.Remove(waiterGroup);
            if (groups.Count == 0)
            {
                _groupsByName.Remove(name);
            }
        }
    }
}
