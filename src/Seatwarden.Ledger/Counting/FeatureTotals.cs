using Seatwarden.Ledger.Pools;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Sums over a feature's pools on one day. <see cref="FeatureCounts"/> keeps them up as seats come and go, since the planner
/// reads them for every pool that it tries.
/// </summary>
internal sealed class FeatureTotals(DateOnly day)
{
    public DateOnly Day => day;

    public long Capacity { get; private set; }

    /// <summary>The capacity of the largest pool, tokens included.</summary>
    public int LargestPool { get; private set; }

    /// <summary>What is out of tokens and of pools that are not in force. It takes nothing from the capacity.</summary>
    public long UsedElsewhere { get; private set; }

    /// <summary>The idle seats that are kept for a RESERVE rule, a named place or a scheduler.</summary>
    public long Withheld { get; set; }

    public long AboveSoftLimit { get; private set; }

    public void AddPool(Pool pool, PoolCounts counts)
    {
        Capacity += pool.IsToken ? 0 : pool.Bound(day);
        LargestPool = Math.Max(LargestPool, pool.Capacity(day));
        Count(pool, counts, +1);
    }

    /// <summary>Takes a pool's counts out before they change, with the sign -1, and puts them back afterwards.</summary>
    public void Count(Pool pool, PoolCounts counts, int sign)
    {
        AboveSoftLimit += sign * Math.Max(0, counts.Seats.Total - pool.SoftLimit(day));
        if (pool.IsToken || !pool.IsLive(day))
        {
            UsedElsewhere += sign * counts.Seats.Total;
        }
        else
        {
            Withheld += sign * counts.Withheld(pool, day);
        }
    }
}
