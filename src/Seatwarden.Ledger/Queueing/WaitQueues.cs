using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Keeps the queue of each family of features in step with the entries, and tracks which queues need serving.</summary>
/// <remarks>
/// The queues derive from the Waiting entries, and are rebuilt when the catalog changes. Only the ledger's thread may use them.
/// <list type="bullet">
/// <item>Every change that could let a waiter be served must mark its queue as changed. No other queue is served, so the waiter
/// would go on waiting beside a free seat.</item>
/// <item>A waiter for a feature that the catalog lacks is included in Count, but is in no queue.</item>
/// </list>
/// </remarks>
internal sealed class WaitQueues(Catalog catalog, LedgerState state, SeatCounts counts)
{
    private readonly Dictionary<IReadOnlyList<ServedFeature>, WaitQueue> _queues = [];
    private readonly Dictionary<string, Dictionary<FeatureVersion, int>> _lengths = new(FeatureKeys.Comparer);
    private readonly Dictionary<string, SortedSet<(long Time, long Order)>> _ranks = new(FeatureKeys.Comparer);
    private readonly List<WaitQueue> _changed = [];
    private readonly Dictionary<Guid, int> _sharedEntriesOf = [];

    public int Count { get; private set; }

    /// <summary>The latest <see cref="Entry.Arrival"/> since the queues were last empty.</summary>
    public long LastArrival { get; private set; }

    public WaitingBundles Bundles { get; } = new(counts);

    /// <summary>
    /// Waiters that even an idle server would refuse, perhaps only because a license is missing. They hold nobody up.
    /// </summary>
    public IReadOnlySet<EntryId> Hopeless { get; set; } = new HashSet<EntryId>();

    /// <summary>Waiters that need seats which waiting clients hold, usually their own. They hold nobody up.</summary>
    public IReadOnlySet<EntryId> Stalled { get; private set; } = new HashSet<EntryId>();

    public void Stall(IReadOnlyCollection<EntryId> waiters)
    {
        if (!Stalled.SetEquals(waiters))
        {
            Stalled = waiters.ToHashSet();
            MarkAllChanged();
        }
    }

    /// <summary>Counts a feature's waiters by the version that they ask for.</summary>
    public IReadOnlyDictionary<FeatureVersion, int> LengthsOf(string featureKey) => _lengths.GetValueOrDefault(featureKey) ?? [];

    /// <summary>Returns a waiter's position among those for its feature, from 1. This walks the waiters behind it.</summary>
    public int PositionOf(Entry waiter)
    {
        var ranks = _ranks.GetValueOrDefault(waiter.Wanted.FeatureKey) ?? [];
        return 1 + ranks.Count - ranks.Reverse().TakeWhile(rank => rank.CompareTo(waiter.Rank) >= 0).Count();
    }

    public WaitQueue? QueueOf(string featureKey) =>
        catalog.Find(featureKey) is { } feature ? _queues.GetValueOrDefault(catalog.FamilyOf(feature)) : null;

    /// <summary>Returns what the waiters that have been tried keep from a request for this feature.</summary>
    public FirstRights? RightsBefore(Entry request) => QueueOf(request.Wanted.FeatureKey)?.Rights;

    /// <summary>Returns the waiters that are served together with this one, including itself.</summary>
    public Entry[] PartsOf(Entry waiter) => waiter.Bundle is { } bundle ? Bundles.PartsOf(bundle) : [waiter];

    /// <summary>Returns a waiter's group. Of a bundle, only the first part has one.</summary>
    public WaiterGroup? GroupOf(Entry waiter) =>
        (waiter.Bundle is null ? QueueOf(waiter.Wanted.FeatureKey) : Bundles.Queue)?.GroupOf(waiter);

    /// <summary>
    /// Returns the first waiter of each group that could hold a request up, either itself or by holding up a bundle that does.
    /// </summary>
    public IEnumerable<Entry> HeadsAhead(Entry[] parts)
    {
        var queues = QueuesOf(parts).ToHashSet();
        foreach (var head in Bundles.Queue.HeadsOfGroups.Where(IsAhead).OrderByDescending(head => head.Rank))
        {
            if (queues.Overlaps(QueuesOf(PartsOf(head))))
            {
                queues.UnionWith(QueuesOf(PartsOf(head)));
                yield return head;
            }
        }

        foreach (var head in queues.SelectMany(queue => queue.HeadsOfGroups).Where(IsAhead))
        {
            yield return head;
        }

        bool IsAhead(Entry head) =>
            head.Rank.CompareTo(parts[0].Rank) < 0 && !Hopeless.Contains(head.Id) && !Stalled.Contains(head.Id);

        IEnumerable<WaitQueue> QueuesOf(Entry[] all) => all.Select(part => QueueOf(part.Wanted.FeatureKey)).OfType<WaitQueue>();
    }

    /// <summary>Follows the change of one entry. Call it after the state and the counts have been updated.</summary>
    public void Replace(Entry? before, Entry? after)
    {
        if (before?.Kind == EntryKind.Waiting)
        {
            CountWaiter(before, -1);
            MarkChanged(before.Wanted.FeatureKey);
            Dequeue(before);
        }

        if (after?.Kind == EntryKind.Waiting)
        {
            CountWaiter(after, +1);
            Enqueue(after);
        }

        if ((before ?? after) is { Kind: EntryKind.HeldBack })
        {
            MarkAllChanged();
        }
        else if ((before ?? after) is { Kind: not EntryKind.Unconfirmed, Claims.Length: > 0 } entry)
        {
            FollowSharing(entry, rise: (after is null ? 0 : 1) - (before is null ? 0 : 1));
            FollowClaims(entry);
        }
    }

    /// <summary>Gives a waiter that is short of seats the first right to every pool that could serve it.</summary>
    public void Await(Entry request, Refusal refusal) => Await(new([request], [new(refusal, [], [])]), RightsBefore);

    /// <summary>
    /// Records what a waiter or bundle keeps from later requests. One that a LIMIT rule holds up keeps nothing.
    /// </summary>
    /// <param name="plan">The plan that failed.</param>
    /// <param name="rightsOf">Gives the place to record it, for each part.</param>
    public void Await(JointPlan plan, Func<Entry, FirstRights?> rightsOf)
    {
        var first = plan.Requests[0].Id;
        var waitsForSeats = Array.TrueForAll(plan.Plans, part => part.Refusal is null or { Kind: RefusalKind.Seats });
        if (!waitsForSeats || Hopeless.Contains(first) || Stalled.Contains(first))
        {
            return;
        }

        foreach (var (request, part) in plan.Requests.Zip(plan.Plans))
        {
            if (part.Refusal is not null)
            {
                rightsOf(request)?.Await(PoolsAwaitedBy(request));
            }
            else if (Bundles.WasShort(request) && PoolsAwaitedBy(request) is [_, ..] pools)
            {
                rightsOf(request)?.Earmark(request, pools);
            }
        }
    }

    public void MarkAllChanged() => _changed.AddRange(_queues.Values.Except(_changed).ToList());

    /// <summary>Returns the next queues to serve together: one that has changed, and all that bundles tie to it.</summary>
    public WaitQueue[] TakeChanged()
    {
        if (_changed is not [.., var queue])
        {
            return [];
        }

        WaitQueue[] together = Bundles.WaitIn(queue) ? [Bundles.Queue, .. Bundles.FeatureQueues] : [queue];
        _changed.RemoveAll(together.Contains);
        return together;
    }

    private void Enqueue(Entry waiter)
    {
        var feature = catalog.Find(waiter.Wanted.FeatureKey);
        if (feature is not null && !_queues.ContainsKey(catalog.FamilyOf(feature)))
        {
            _queues.Add(catalog.FamilyOf(feature), new WaitQueue(counts) { Family = catalog.FamilyOf(feature) });
        }

        var queue = QueueOf(waiter.Wanted.FeatureKey);
        if (waiter.Bundle is { } bundle)
        {
            Bundles.Add(waiter, bundle, queue, LaneKeyOf);
            MarkChanged(waiter.Wanted.FeatureKey);
        }
        else if (LaneKeyOf(waiter) is { } key)
        {
            queue?.Add(waiter, key);
            if (waiter.HeadStart > TimeSpan.Zero)
            {
                // The waiter may rank ahead of those for whom free seats are being kept.
                MarkChanged(waiter.Wanted.FeatureKey);
            }
        }
    }

    private void Dequeue(Entry waiter)
    {
        var queue = QueueOf(waiter.Wanted.FeatureKey);
        if (waiter.Bundle is { } bundle)
        {
            Bundles.Remove(waiter, bundle, queue);
        }
        else
        {
            queue?.Remove(waiter);
        }
    }

    private LaneKey? LaneKeyOf(Entry waiter) => catalog.Find(waiter.Wanted.FeatureKey) is { } feature
        ? new(waiter, catalog.Reach(feature), _sharedEntriesOf.ContainsKey(waiter.Id.Session))
        : null;

    private Pool[] PoolsAwaitedBy(Entry request) => request.Bundle is null && GroupOf(request) is { } waiterGroup
        ? waiterGroup.Pools ??= PoolsThatCouldServe(request)
        : PoolsThatCouldServe(request);

    private void FollowClaims(Entry entry)
    {
        foreach (var claim in entry.Claims)
        {
            MarkChanged(claim.FeatureKey);
            if (Count == 0 || QueueOf(claim.FeatureKey) is not { GoesByNames: true } queue)
            {
                continue;
            }

            foreach (var name in LaneKey.NamesOf(entry, claim, catalog.Find(claim.FeatureKey)?.Rules ?? FeatureRules.None))
            {
                queue.Reconsider(name);
            }
        }
    }

    // A session with shared seats gets waiter groups of its own (see LaneKey). So its waits are regrouped when it takes its first
    // shared seat, and when it gives back its last.
    private void FollowSharing(Entry entry, int rise)
    {
        if (rise == 0 || Array.TrueForAll(entry.Claims, claim => claim.SharingGroup is null))
        {
            return;
        }

        var session = entry.Id.Session;
        _sharedEntriesOf.Remove(session, out var before);
        if (before + rise > 0)
        {
            _sharedEntriesOf.Add(session, before + rise);
        }

        var isFirstOrLast = before == 0 || before + rise == 0;
        foreach (var waiter in isFirstOrLast && Count > 0 ? state.OfSession(session) : [])
        {
            if (GroupOf(waiter) is not null)
            {
                Dequeue(waiter);
                Enqueue(waiter);
            }
        }
    }

    private Pool[] PoolsThatCouldServe(Entry request)
    {
        if (catalog.Find(request.Wanted.FeatureKey) is not { Rules.FastQueue: false } feature)
        {
            return [];
        }

        var idle = new SeatCounts(catalog);
        return
        [
            .. from reached in catalog.Reach(feature)
               where !reached.Rules.FastQueue
               from pool in reached.Pools
               where reached.Pools.Length == 1 || Planner.CouldEverUse(pool, catalog, idle, request)
               select pool,
        ];
    }

    private void MarkChanged(string featureKey)
    {
        if (_queues.Count == 0 || QueueOf(featureKey) is not { } queue)
        {
            return;
        }

        var isInUse = queue.Count > 0 || !queue.Rights.IsEmpty || Bundles.WaitIn(queue);
        if (isInUse && !_changed.Contains(queue))
        {
            _changed.Add(queue);
        }
    }

    private void CountWaiter(Entry waiter, int sign)
    {
        Count += sign;
        LastArrival = Count == 0 ? 0 : Math.Max(LastArrival, waiter.Arrival);
        Invariants.Check(Count >= 0, "No more waiters leave the queues than have joined them.");
        var ranks = _ranks.Ensure(waiter.Wanted.FeatureKey);
        _ = sign > 0 ? ranks.Add(waiter.Rank) : ranks.Remove(waiter.Rank);
        var lengths = _lengths.Ensure(waiter.Wanted.FeatureKey);
        if ((lengths.Remove(waiter.Wanted.Version, out var before) ? before + sign : sign) is > 0 and var length)
        {
            lengths.Add(waiter.Wanted.Version, length);
        }
    }
}
