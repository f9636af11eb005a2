using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Planning;

/// <summary>Counts the seats that a newcomer could get now, if no rule either favours or limits it.</summary>
internal static class FreeSeats
{
    public static int In(WorkingState working, Pool pool, DateOnly today)
    {
        var key = FeatureKeys.Of(pool.License.Vendor, pool.License.Name);
        var counts = working.Counts.Of(key);
        var rights = working.Queues.QueueOf(key)?.Rights;
        var (capacity, used, withheld) = counts.Totals(today);
        var earmarked = rights?.Earmarks.Where(part => FeatureKeys.Comparer.Equals(part.Wanted.FeatureKey, key)) ?? [];
        var left = capacity - used - withheld - working.Counts.HeldBack(counts) - earmarked.Sum(part => (long)part.Count);
        if (working.Catalog.Suspension is not null)
        {
            return 0;
        }

        // What is kept from the feature as a whole is charged to its last pools.
        var before = working.Catalog.Find(key)?.Pools.TakeWhile(other => other != pool).Sum(other => (long)OwnFree(other)) ?? 0;
        return pool.Capacity(today) == Feature.Unlimited ? Feature.Unlimited : (int)Math.Clamp(left - before, 0, OwnFree(pool));

        int OwnFree(Pool one) => one.IsToken || !one.IsLive(today) || rights?.Pools.Contains(one) == true
            ? 0
            : (int)Math.Max(0, one.Capacity(today) - counts.Pool(one.Key).Seats.Total
                - counts.Pool(one.Key).Withheld(one, today) - counts.ReservedIn(one, today));
    }
}
