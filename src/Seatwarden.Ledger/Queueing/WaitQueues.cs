using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Every family's queue, and which of them must be looked at again because something changed.</summary>
internal sealed class WaitQueues(Catalog catalog)
{
    private readonly Dictionary<ServedFeature, WaitQueue> _queues = [];
    private readonly Dictionary<string, int> _lengths = new(FeatureKeys.Comparer);
    private readonly List<WaitQueue> _changed = [];

    public int Count { get; private set; }

    /// <summary>Waiters whose license is missing. They have the first right to nothing.</summary>
    public IReadOnlySet<EntryId> Hopeless { get; set; } = new HashSet<EntryId>();

    /// <summary>Waiters who need seats that their own applications hold. They have the first right to nothing either.</summary>
    public IReadOnlySet<EntryId> Stalled { get; private set; } = new HashSet<EntryId>();

    public void Stall(IReadOnlyCollection<EntryId> waiters)
    {
        if (!Stalled.SetEquals(waiters))
        {
            Stalled = waiters.ToHashSet();
            MarkAllChanged();
        }
    }

    public int LengthOf(string featureKey) => _lengths.GetValueOrDefault(featureKey);

    public WaitQueue? QueueOf(string featureKey) =>
        catalog.Find(featureKey) is { } feature ? _queues.GetValueOrDefault(catalog.FamilyOf(feature)) : null;

    public void Replace(Entry? before, Entry? after)
    {
        if (before?.Kind == EntryKind.Waiting)
        {
            CountWaiter(before, -1);
            QueueOf(before.Wanted.FeatureKey)?.Remove(before);
            MarkChanged(before.Wanted.FeatureKey);
        }

        if (after?.Kind == EntryKind.Waiting)
        {
            CountWaiter(after, +1);
            if (catalog.Find(after.Wanted.FeatureKey) is { } feature)
            {
                _queues.Ensure(catalog.FamilyOf(feature)).Add(after, catalog.Reach(feature));
            }
        }

        foreach (var claim in (before ?? after)?.Claims ?? [])
        {
            MarkChanged(claim.FeatureKey);
        }
    }

    /// <summary>Gives a waiter that is short of seats the first right to every pool that could serve it.</summary>
    public void Await(Entry request, Refusal refusal) =>
        QueueOf(request.Wanted.FeatureKey)?.Awaited.UnionWith(PoolsAwaitedBy(request, refusal));

    /// <param name="request">A waiter, as the request that was refused.</param>
    /// <param name="refusal">Why.</param>
    public Pool[] PoolsAwaitedBy(Entry request, Refusal refusal)
    {
        var waitsForSeats = refusal.Kind == RefusalKind.Seats && !Hopeless.Contains(request.Id) && !Stalled.Contains(request.Id);
        return waitsForSeats ? QueueOf(request.Wanted.FeatureKey)?.PoolsFor(request, PoolsThatCouldServe) ?? [] : [];
    }

    public void MarkAllChanged() => _changed.AddRange(_queues.Values.Except(_changed).ToList());

    public WaitQueue? TakeChanged()
    {
        if (_changed is not [.., var queue])
        {
            return null;
        }

        _changed.RemoveAt(_changed.Count - 1);
        return queue;
    }

    private Pool[] PoolsThatCouldServe(Entry request)
    {
        if (catalog.Find(request.Wanted.FeatureKey) is not { Rules.FastQueue: false } feature)
        {
            return [];
        }

        return
        [
            .. from reached in catalog.Reach(feature)
               where !reached.Rules.FastQueue
               from pool in reached.Pools
               where reached.Pools.Length == 1 || Planner.CouldEverUse(pool, catalog, request)
               select pool,
        ];
    }

    private void MarkChanged(string featureKey)
    {
        if (_queues.Count == 0 || QueueOf(featureKey) is not { } queue)
        {
            return;
        }

        var isInUse = queue.Count > 0 || queue.Awaited.Count > 0;
        if (isInUse && !_changed.Contains(queue))
        {
            _changed.Add(queue);
        }
    }

    private void CountWaiter(Entry waiter, int sign)
    {
        Count += sign;
        _lengths[waiter.Wanted.FeatureKey] = LengthOf(waiter.Wanted.FeatureKey) + sign;
    }
}
