using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Planning;

/// <summary>What the waiters that have been tried so far keep from the requests behind them.</summary>
internal sealed class FirstRights
{
    private readonly HashSet<Pool> _pools = [];
    private readonly HashSet<Pool> _awaitedOrEarmarked = [];
    private readonly List<Entry> _earmarks = [];

    /// <summary>The pools that are short for a waiter. Later requests may not take any of their free seats.</summary>
    public IReadOnlySet<Pool> Pools => _pools;

    /// <summary>
    /// Parts of waiting bundles that could be met now. Later requests may take only the seats that these do not need.
    /// </summary>
    public IReadOnlyList<Entry> Earmarks => _earmarks;

    public bool IsEmpty => _awaitedOrEarmarked.Count == 0;

    public void Await(Pool[] pools)
    {
        _pools.UnionWith(pools);
        _awaitedOrEarmarked.UnionWith(pools);
    }

    public void Earmark(Entry part, Pool[] pools)
    {
        _earmarks.Add(part);
        _awaitedOrEarmarked.UnionWith(pools);
    }

    public void Clear()
    {
        _pools.Clear();
        _awaitedOrEarmarked.Clear();
        _earmarks.Clear();
    }

    /// <summary>Plans a request that comes behind the waiters. If it can be met, its claims stay in the trial.</summary>
    public Plan Try(Catalog catalog, TentativeCounts trial, Entry request)
    {
        // A request that takes nothing which a waiter could get, such as a seat that is reserved for it, need not leave room.
        var plan = Planner.Try(catalog, trial, request, _awaitedOrEarmarked);
        if (plan.Refusal is null || _earmarks.Count == 0)
        {
            return plan;
        }

        var start = trial.Steps.Count;
        plan = Planner.Try(catalog, trial, request, _pools);
        if (plan.Refusal is not null)
        {
            return plan;
        }

        var end = trial.Steps.Count;
        var displaced = _earmarks.Find(earmark => Planner.Try(catalog, trial, earmark, awaited: null).Refusal is not null);
        trial.TakeBack(displaced is null ? end : start);
        return displaced is null ? plan : new(Refusal.OthersWait(FeatureKeys.NameIn(displaced.Wanted.FeatureKey)), [], []);
    }
}
