using System.Text;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// The queue of one family of features. Waiters whom the ledger cannot tell apart stand in one lane, where none can be
/// served before the first. So the cost of a request grows with the lanes, not with the waiters.
/// </summary>
internal sealed class WaitQueue
{
    private static readonly Comparer<Entry> ByOrder = Comparer<Entry>.Create((a, b) => a.Order.CompareTo(b.Order));

    private readonly Dictionary<string, SortedSet<Entry>> _lanes = [];
    private readonly Dictionary<EntryId, string> _laneOf = [];
    private readonly Dictionary<string, Pool[]> _poolsOfLane = [];

    /// <summary>Pools that a waiter has the first right to.</summary>
    public HashSet<Pool> Awaited { get; } = [];

    public IEnumerable<Entry> Heads => _lanes.Values.Select(lane => lane.Min).OfType<Entry>();

    public int Count => _laneOf.Count;

    public string LaneOf(Entry waiter) => _laneOf[waiter.Id];

    public Entry? HeadOf(string lane) => _lanes.GetValueOrDefault(lane)?.Min;

    /// <summary>Worked out once for each lane.</summary>
    public Pool[] PoolsFor(Entry waiter, Func<Entry, Pool[]> find)
    {
        if (!_laneOf.TryGetValue(waiter.Id, out var lane))
        {
            return find(waiter);
        }

        return _poolsOfLane.TryGetValue(lane, out var known) ? known : _poolsOfLane[lane] = find(waiter);
    }

    public void Add(Entry waiter, ServedFeature[] reach)
    {
        var lane = Signature(waiter, reach);
        _laneOf.Add(waiter.Id, lane);
        if (!_lanes.TryGetValue(lane, out var waiters))
        {
            waiters = new(ByOrder);
            _lanes.Add(lane, waiters);
        }

        waiters.Add(waiter);
    }

    public void Remove(Entry waiter)
    {
        if (!_laneOf.Remove(waiter.Id, out var lane))
        {
            return;
        }

        _lanes[lane].Remove(waiter);
        if (_lanes[lane].Count == 0)
        {
            _lanes.Remove(lane);
            _poolsOfLane.Remove(lane);
        }
    }

    // All that the planner could tell two waiters apart by.
    private static string Signature(Entry waiter, ServedFeature[] reach)
    {
        var who = waiter.Who;
        var wanted = waiter.Wanted;
        var signature = new StringBuilder();
        signature.AppendJoin('|', reach[0].Key, wanted.Version, waiter.Count, wanted.Reservation);
        signature.Append('|').AppendJoin(',', wanted.Excluded);
        foreach (var feature in reach)
        {
            signature.Append('|').Append(feature.Rules.Denial(who)?.Location);
            signature.Append('|').AppendJoin('|', feature.Rules.Caps(who).Select(cap => cap.Line.Location + cap.Name));
            signature.Append('|').Append(feature.Rules.Reservation(who)?.Location);
            if (feature.Pools.Any(pool => pool.IsPersonal))
            {
                signature.Append('|').AppendJoin('|', waiter.Id.Session, who.User, who.Host, wanted.ShareCustom);
            }
        }

        return signature.ToString();
    }
}
