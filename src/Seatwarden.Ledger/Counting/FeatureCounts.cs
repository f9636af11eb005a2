using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Counts the seats of one feature that are out, by pool and by LIMIT or RESERVE rule.</summary>
/// <remarks>
/// Only the ledger's thread may use this class.
/// <list type="bullet">
/// <item>Counting a claim out must exactly undo counting it in. The planner's trials and a rollback rely on that; any difference
/// would leak a seat or grant one twice.</item>
/// <item>Used is the sum of the pools' totals, including pools that a reload has removed.</item>
/// <item>A scheduler's reservation and an idle named place keep seats from others, but are not part of Used. A job's seat that is
/// drawn from a reservation counts against that reservation, and never against a RESERVE rule.</item>
/// </list>
/// </remarks>
internal sealed class FeatureCounts(ServedFeature? feature)
{
    private readonly FeatureRules _rules = feature?.Rules ?? FeatureRules.None;
    private readonly Dictionary<string, PoolCounts> _pools = [];
    private readonly Dictionary<Cap, SeatCounter> _caps = [];
    private FeatureTotals? _totals;

    public long Used { get; private set; }

    public long Borrowed { get; private set; }

    /// <summary>The number of holds that a client may take again.</summary>
    public int Holds { get; private set; }

    /// <summary>Seats, in any pool of the feature, that are kept for holders whose entries the ledger may have lost.</summary>
    public long HeldBack { get; set; }

    /// <summary>Seats that schedulers have set aside, and their jobs have not taken.</summary>
    public long SetAside
    {
        get
        {
            var idle = 0L;
            foreach (var pool in _pools.Values)
            {
                idle += pool.SetAside.Idle;
            }

            return idle;
        }
    }

    public PoolCounts Pool(string key)
    {
        if (!_pools.TryGetValue(key, out var counts))
        {
            counts = new PoolCounts(_rules.Of(key));
            _pools.Add(key, counts);
        }

        return counts;
    }

    public long UsedBy(Rule line) => UsedBy(new Cap(line));

    public long UsedBy(Cap cap) => _caps.GetValueOrDefault(cap)?.Total ?? 0;

    /// <summary>
    /// For each counter that the client's seats would go to, returns what its sharing group uses and what its own session has.
    /// </summary>
    public IEnumerable<(long OfGroup, long OfMember)> StandingsIn(string pool, string group, Entry client)
    {
        yield return Pool(pool).Seats.StandingOf(pool, group, client.Id.Session);
        var caps = _rules.Of(pool).Caps(client.Who);
        foreach (var cap in _rules.Of(pool).Reservation(client.Who) is { } line ? [.. caps, new Cap(line)] : caps)
        {
            yield return _caps.GetValueOrDefault(cap)?.StandingOf(pool, group, client.Id.Session) ?? default;
        }
    }

    /// <summary>Adds one claim of an entry to the counts, or removes it if the sign is -1.</summary>
    public void Count(Entry entry, Claim claim, int sign)
    {
        var counts = Pool(claim.Pool);
        if (_totals is null || feature?.FindPool(claim.Pool) is not { } pool)
        {
            CountIn(counts, entry, claim, sign);
            return;
        }

        _totals.Count(pool, counts, -1);
        CountIn(counts, entry, claim, sign);
        _totals.Count(pool, counts, +1);
    }

    /// <summary>
    /// Returns the totals over all pools. Seats from a license that is no longer loaded still count, so that swapping files frees
    /// nothing. Seats of a loaded license that has ended count only against that license. Withheld seats are idle, but kept for a
    /// RESERVE rule, a named place or a scheduler.
    /// </summary>
    public (long Capacity, long Used, long Withheld) Totals(DateOnly today)
    {
        var totals = TotalsOn(today);
        return (totals.Capacity, Used - totals.UsedElsewhere, totals.Withheld);
    }

    public int LargestPool(DateOnly today) => TotalsOn(today).LargestPool;

    /// <summary>
    /// Returns the idle seats that RESERVE rules must keep in pools like this one, less the free seats there. A positive result
    /// means that too few are left. A rule for the whole feature keeps its seats in the highest versions.
    /// </summary>
    public long ReserveShortfall(Pool pool, DateOnly today)
    {
        var live = Array.FindAll(feature?.Pools ?? [], one => !one.IsToken && one.IsLive(today));
        var filtered = Array.FindAll(_rules.Reservations, line => line.Filter is not null);
        var ofWholeFeature = _rules.Reservations.Where(line => line.Filter is null).Sum(line => IdleOn(line, today));
        var byVersion = ofWholeFeature + ShortfallIn(one => one.License.Version.Covers(pool.License.Version));
        return filtered.Where(line => line.AppliesTo(pool)).Select(line => ShortfallIn(line.AppliesTo)).Append(byVersion).Max();

        long ShortfallIn(Func<Pool, bool> isAmong) =>
            filtered.Where(line => live.Where(line.AppliesTo).All(isAmong)).Sum(line => IdleOn(line, today))
            - live.Where(isAmong).Sum(one => one.Bound(today) - Pool(one.Key).Seats.Total - Pool(one.Key).Withheld(one, today));
    }

    /// <summary>Returns the idle seats of the RESERVE rules for some licenses, each rule's in the last pool it is for.</summary>
    public long ReservedIn(Pool pool, DateOnly today) => _rules.Reservations
        .Where(line => line.Filter is not null && LivePoolsOf(line, today).LastOrDefault() == pool)
        .Sum(line => IdleOn(line, today));

    /// <summary>Whether a RESERVE rule for some of the licenses keeps idle seats for the client in this pool.</summary>
    public bool IsReservedFor(Requester who, Pool pool) =>
        _rules.Of(pool.Key).Reservation(who) is { Filter: not null } line && UsedBy(line) < line.Count;

    public long BorrowedUnder(Rule line) => line.Filter is null
        ? Borrowed
        : (feature?.Pools ?? []).Where(line.AppliesTo).Sum(pool => Pool(pool.Key).Borrowed);

    public long AboveSoftLimit(DateOnly today) => TotalsOn(today).AboveSoftLimit;

    private void CountIn(PoolCounts pool, Entry entry, Claim claim, int sign)
    {
        if (entry.Kind == EntryKind.IdlePlace && claim.NamedPlace is { } idle)
        {
            pool.PlacesWith(idle).SetIdle(idle, sign > 0 ? entry.Id : null);
            return;
        }

        var seats = (long)entry.Count * claim.PerUnit * sign;
        if (entry.Kind == EntryKind.Reservation)
        {
            pool.SetAside.Add(entry.Id.Session, kept: seats);
            return;
        }

        Used -= pool.Seats.Total;
        pool.Seats.Add(claim, entry.Id.Session, seats);
        Used += pool.Seats.Total;
        var rules = _rules.Of(claim.Pool);
        foreach (var cap in rules.Caps(entry.Who))
        {
            CountOn(cap);
        }

        if (entry.Wanted.Reservation is { } reservation)
        {
            pool.SetAside.Add(reservation, drawn: seats);
        }
        else if (rules.Reservation(entry.Who) is { } line)
        {
            _totals?.Withheld -= IdleOn(line, _totals.Day);
            CountOn(new Cap(line));
            _totals?.Withheld += IdleOn(line, _totals.Day);
        }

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
        else if (entry is { Kind: EntryKind.Hold, IsForTidyingUp: false })
        {
            Holds += sign;
            pool.TrackHold(entry, sign > 0);
        }

        void CountOn(Cap cap)
        {
            var counter = _caps.Ensure(cap);
            counter.Add(claim, entry.Id.Session, seats);
            if (counter.Total == 0 && cap.Name.Length > 0)
            {
                _caps.Remove(cap);
            }
        }
    }

    private FeatureTotals TotalsOn(DateOnly today) => _totals?.Day == today ? _totals : _totals = SumUp(today);

    private FeatureTotals SumUp(DateOnly today)
    {
        var totals = new FeatureTotals(today) { Withheld = _rules.Reservations.Sum(line => IdleOn(line, today)) };
        foreach (var pool in feature?.Pools ?? [])
        {
            totals.AddPool(pool, Pool(pool.Key));
        }

        return totals;
    }

    // A rule for licenses that have ended must not keep the seats of the others.
    private long IdleOn(Rule line, DateOnly today) =>
        Math.Max(0, (line.Filter is null ? line.Count : Math.Min(line.Count, SeatsFor(line, today))) - UsedBy(line));

    private long SeatsFor(Rule line, DateOnly today) => LivePoolsOf(line, today).Sum(pool => (long)pool.Capacity(today));

    private IEnumerable<Pool> LivePoolsOf(Rule line, DateOnly today) =>
        (feature?.Pools ?? []).Where(pool => !pool.IsToken && pool.IsLive(today) && line.AppliesTo(pool));
}
