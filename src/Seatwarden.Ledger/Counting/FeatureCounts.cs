using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>The seats out under one feature name, by pool and by LIMIT or RESERVE line.</summary>
internal sealed class FeatureCounts(ServedFeature? feature)
{
    private readonly FeatureRules _rules = feature?.Rules ?? FeatureRules.None;
    private readonly Dictionary<string, PoolCounts> _pools = [];
    private readonly Dictionary<Rule, SeatCounter> _lines = [];

    public long Used { get; private set; }

    public long Borrowed { get; private set; }

    public PoolCounts Pool(string key)
    {
        if (!_pools.TryGetValue(key, out var counts))
        {
            counts = new PoolCounts(_rules);
            _pools.Add(key, counts);
        }

        return counts;
    }

    public long UsedBy(Rule? line) => line is null ? 0 : _lines.GetValueOrDefault(line)?.Total ?? 0;

    /// <summary>Counts one of an entry's claims in, or with a sign of -1 out.</summary>
    public void Count(Entry entry, Claim claim, int sign)
    {
        var pool = Pool(claim.Pool);
        if (entry.Kind == EntryKind.IdlePlace && claim.NamedPlace is { } idle)
        {
            pool.PlacesWith(idle).SetIdle(idle, sign > 0 ? entry.Id : null);
            return;
        }

        var seats = (long)entry.Count * claim.PerUnit * sign;
        Used -= pool.Seats.Total;
        pool.Seats.Add(claim, entry.Id.Session, seats);
        Used += pool.Seats.Total;
        CountOn(_rules.Limit(entry.Who));
        CountOn(_rules.Reservation(entry.Who));
        if (claim.SharingGroup is not null)
        {
            pool.Machines.Count(entry.Who, claim.SharingGroup, sign);
        }

        if (claim.NamedPlace is not null)
        {
            pool.PlacesWith(claim.NamedPlace).Use(claim.NamedPlace, sign);
        }

        if (entry.Kind == EntryKind.Borrow)
        {
            Borrowed += seats;
            pool.CountBorrowed(entry.Until, seats);
        }
        else if (entry.Kind == EntryKind.Hold)
        {
            pool.TrackHold(entry, sign > 0);
        }

        void CountOn(Rule? line)
        {
            if (line is not null)
            {
                _lines.Ensure(line).Add(claim, entry.Id.Session, seats);
            }
        }
    }

    /// <summary>
    /// The feature as a whole. Seats from a license that is no longer loaded still count, so swapping files frees nothing.
    /// Seats of a loaded license that has ended count only against that license. Withheld seats are idle, but kept for somebody.
    /// </summary>
    public (long Capacity, long Used, long Withheld) Totals(DateOnly today)
    {
        var capacity = 0L;
        var used = Used;
        var withheld = 0L;
        foreach (var pool in feature?.Pools ?? [])
        {
            if (pool.IsToken || !pool.IsLive(today))
            {
                used -= Pool(pool.Key).Seats.Total;
            }
            else
            {
                capacity += pool.Bound(today);
                withheld += Pool(pool.Key).IdlePlaces(pool, pool.Capacity(today));
            }
        }

        foreach (var line in _rules.Reservations)
        {
            withheld += Math.Max(0, line.Count - UsedBy(line));
        }

        return (capacity, used, withheld);
    }

    public long AboveSoftLimit(DateOnly today)
    {
        var above = 0L;
        foreach (var pool in feature?.Pools ?? [])
        {
            above += Math.Max(0, Pool(pool.Key).Seats.Total - pool.SoftLimit(today));
        }

        return above;
    }
}
