using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// Counts the seats that a newcomer could get now, if no rule either favours or limits it. It remembers its answers, so use it
/// only until the ledger's next decision.
/// </summary>
internal sealed class FreeSeats(WorkingState working, DateOnly today)
{
    private readonly Dictionary<Pool, int> _known = [];

    public int In(Pool pool)
    {
        if (working.Catalog.Suspension is null
            && !_known.ContainsKey(pool)
            && working.Catalog.Find(FeatureKeys.Of(pool.License.Vendor, pool.License.Name)) is { } feature)
        {
            Count(feature);
        }

        return _known.GetValueOrDefault(pool);
    }

    // What is kept from the feature as a whole is charged to its last pools.
    private void Count(ServedFeature feature)
    {
        var counts = working.Counts.Of(feature.Key);
        var rights = working.Queues.QueueOf(feature.Key)?.Rights;
        var (capacity, used, withheld) = counts.Totals(today);
        var earmarked = rights?.Earmarks.Where(part => FeatureKeys.Comparer.Equals(part.Wanted.FeatureKey, feature.Key)) ?? [];
        var left = capacity - used - withheld - working.Counts.HeldBack(counts) - earmarked.Sum(part => (long)part.Count);
        foreach (var pool in feature.Pools)
        {
            var taken = counts.Pool(pool.Key);
            var own = pool.IsToken || !pool.IsLive(today) || rights?.Pools.Contains(pool) == true
                ? 0
                : Math.Max(
                    0,
                    pool.Capacity(today) - taken.Seats.Total - taken.Withheld(pool, today) - counts.ReservedIn(pool, today));
            _known[pool] = pool.Capacity(today) == Feature.Unlimited ? Feature.Unlimited : (int)Math.Clamp(left, 0, own);
            left -= own;
        }
    }
}
