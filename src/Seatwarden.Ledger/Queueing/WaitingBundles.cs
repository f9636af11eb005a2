using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Keeps track of the waiting bundles: requests for several features, which are served all at once.</summary>
/// <remarks>
/// A bundle has one Waiting entry for each feature, and stands in <see cref="Queue"/> by the first of them. That queue is served
/// in one pass with the queues of all the features that bundles wait for, so the order of rank holds across them.
/// <list type="bullet">
/// <item>A bundle keeps nobody from a feature that has never been short for it.</item>
/// <item>Once a feature has been short, the bundle keeps its right to those seats until it is served. Otherwise small requests
/// could starve it, by taking each feature while it waits for the other.</item>
/// <item>A bundle that has lost a part is never served. <see cref="Waiters"/> ends the rest of it.</item>
/// </list>
/// Only the ledger's thread may use this class.
/// </remarks>
internal sealed class WaitingBundles(SeatCounts counts)
{
    private readonly Dictionary<Bundle, Waiting> _all = [];
    private readonly HashSet<Bundle> _incomplete = [];
    private readonly Dictionary<WaitQueue, int> _partsIn = [];

    public WaitQueue Queue { get; } = new(counts);

    /// <summary>The queues of the features that any bundle waits for.</summary>
    public IReadOnlyCollection<WaitQueue> FeatureQueues => _partsIn.Keys;

    /// <summary>The remaining parts of the bundles that have lost one.</summary>
    public Entry[] Orphans => _incomplete.Count == 0 ? [] : [.. _incomplete.SelectMany(PartsOf).OrderBy(part => part.Order)];

    public bool WaitIn(WaitQueue queue) => _partsIn.ContainsKey(queue);

    public Entry[] PartsOf(Bundle bundle) => _all.TryGetValue(bundle, out var waiting) ? [.. waiting.Parts.Values] : [];

    /// <summary>
    /// Adds a part. With the last one, the bundle joins the queue, unless the catalog lacks one of its features.
    /// </summary>
    public void Add(Entry part, Bundle bundle, WaitQueue? featureQueue, Func<Entry, LaneKey?> keyOf)
    {
        var waiting = _all.Ensure(bundle);
        waiting.Parts.Add(part.Order, part);
        Count(featureQueue, +1);
        if (waiting.Parts.Count < bundle.Size)
        {
            _incomplete.Add(bundle);
            return;
        }

        _incomplete.Remove(bundle);
        var keys = waiting.Parts.Values.Select(keyOf).OfType<LaneKey>().ToList();
        if (keys.Count == bundle.Size)
        {
            Queue.Add(waiting.Parts.Values[0], new LaneKey(keys));
        }
    }

    public void Remove(Entry part, Bundle bundle, WaitQueue? featureQueue)
    {
        var waiting = _all[bundle];
        Queue.Remove(waiting.Parts.Values[0]);
        waiting.Parts.Remove(part.Order);
        Count(featureQueue, -1);
        _incomplete.Add(bundle);
        if (waiting.Parts.Count == 0)
        {
            _all.Remove(bundle);
            _incomplete.Remove(bundle);
        }
    }

    public void NoteShortParts(Bundle bundle, JointPlan plan) => _all[bundle].WereShort.UnionWith(
        plan.Requests.Where((_, index) => plan.Plans[index].Refusal is { Kind: RefusalKind.Seats }).Select(part => part.Id));

    public bool WasShort(Entry part) =>
        part.Bundle is { } bundle && _all.TryGetValue(bundle, out var waiting) && waiting.WereShort.Contains(part.Id);

    private void Count(WaitQueue? queue, int sign)
    {
        if (queue is not null && (_partsIn.Remove(queue, out var parts) ? parts + sign : sign) is > 0 and var sum)
        {
            _partsIn.Add(queue, sum);
        }
    }

    private sealed class Waiting
    {
        public SortedList<long, Entry> Parts { get; } = [];

        public HashSet<EntryId> WereShort { get; } = [];
    }
}
