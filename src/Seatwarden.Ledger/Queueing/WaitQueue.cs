using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Queueing;

/// <summary>The queue of one family of features: a feature and all those that tokens tie to it.</summary>
/// <remarks>
/// Waiters that are alike whatever is out form a waiter group, and groups that the present counts treat alike share a lane.
/// Serving the queue tries only the head of each lane, so the cost grows with the lanes and not with the waiters. A thousand
/// users who each wait for one seat with SHARE = USER are a thousand groups, but one lane. Only the ledger's thread may use this
/// class.
/// <list type="bullet">
/// <item>Each waiter is in one group, each group is in one lane, and no group is empty.</item>
/// <item>Reconsider must be called whenever the counts under a name change. Otherwise a waiter that could now share a seat would
/// stay behind one that cannot.</item>
/// </list>
/// </remarks>
internal sealed class WaitQueue(SeatCounts counts)
{
    private readonly Lanes _lanes = new();
    private readonly Dictionary<string, WaiterGroup> _groups = [];
    private readonly Dictionary<EntryId, WaiterGroup> _groupOf = [];
    private readonly Dictionary<string, HashSet<WaiterGroup>> _groupsByName = [];

    /// <summary>The features whose waiters stand here. The queue of bundles has none.</summary>
    public IReadOnlyList<ServedFeature> Family { get; init; } = [];

    public FirstRights Rights { get; } = new();

    public IEnumerable<Entry> HeadsOfGroups => _groups.Values.Select(waiterGroup => waiterGroup.Head);

    public int Count => _groupOf.Count;

    /// <summary>Whether any waiter's lane depends on what is out under its names.</summary>
    public bool GoesByNames => _groupsByName.Count > 0;

    public WaiterGroup? GroupOf(Entry waiter) => _groupOf.GetValueOrDefault(waiter.Id);

    /// <inheritdoc cref="Lanes.HeadAfter"/>
    public Entry? HeadAfter(Entry? waiter) => _lanes.HeadAfter(waiter);

    public void Add(Entry waiter, LaneKey laneKey)
    {
        if (_groups.TryGetValue(laneKey.Key, out var waiterGroup))
        {
            _lanes.Remove(waiterGroup);
        }
        else
        {
            waiterGroup = CreateGroup(waiter, laneKey);
        }

        _groupOf.Add(waiter.Id, waiterGroup);
        waiterGroup.Waiters.Add(waiter);
        _lanes.Add(waiterGroup);
        Invariants.Check(_groups.Count <= _groupOf.Count, "There are no more waiter groups than waiters.");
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
            RemoveGroup(waiterGroup);
        }
    }

    /// <summary>
    /// Moves the groups that depend on a name to their right lanes, after the counts under that name have changed.
    /// </summary>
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

    private WaiterGroup CreateGroup(Entry waiter, LaneKey laneKey)
    {
        var waiterGroup = new WaiterGroup(laneKey) { Lane = laneKey.LaneOf(waiter, counts) };
        _groups.Add(laneKey.Key, waiterGroup);
        foreach (var name in laneKey.Names)
        {
            _groupsByName.Ensure(name).Add(waiterGroup);
        }

        return waiterGroup;
    }

    private void RemoveGroup(WaiterGroup waiterGroup)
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
