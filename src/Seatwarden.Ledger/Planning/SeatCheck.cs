using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// Decides whether one claim fits its pool and the rules, by comparing the counts before and after it is added.
/// </summary>
/// <remarks>
/// Create the check, add the claim to the counts, and then call Judge, all on the ledger's thread.
/// <list type="bullet">
/// <item>Only a count that rises can be too high. So a client that shares a seat, or takes one that is kept for it, passes even
/// if the pool is full or others are waiting.</item>
/// <item>A claim must fit both its pool and the feature as a whole. The feature's count includes seats of licenses that a reload
/// has removed, which could otherwise be granted twice.</item>
/// <item>A token has no seats of its own, so only the LIMIT and BORROW_LIMIT_COUNT rules are checked for it.</item>
/// </list>
/// </remarks>
internal readonly struct SeatCheck
{
    private readonly ServedFeature _feature;
    private readonly Pool _pool;
    private readonly FeatureCounts _counts;
    private readonly Entry _request;
    private readonly Cap[] _caps;
    private readonly long[] _onCapsBefore;
    private readonly Reading _before;

    /// <summary>Reads the counts before the claim is added.</summary>
    public SeatCheck(ServedFeature feature, Pool pool, FeatureCounts counts, Entry request)
    {
        _feature = feature;
        _pool = pool;
        _counts = counts;
        _request = request;
        _caps = feature.Rules.Of(pool.Key).Caps(request.Who);
        _onCapsBefore = _caps.Length == 0 ? [] : Array.ConvertAll(_caps, counts.UsedBy);
        _before = Measure();
    }

    private int Capacity => _pool.Capacity(_request.Day);

    private long Bound => _pool.Bound(_request.Day);

    /// <summary>
    /// Returns the reason to refuse the claim, or null if it fits. The claim must have been added to the counts.
    /// </summary>
    public Refusal? Judge(Claim claim, long seats, long heldBack, bool othersWait)
    {
        var after = Measure();
        var byRule = CheckBorrowDates(seats) ?? CheckLimits(seats) ?? CheckBorrowLimit(seats);
        if (byRule is not null || _pool.IsToken)
        {
            return byRule;
        }

        return CheckCapacity(after, seats)
            ?? CheckNamedPlaces(after, claim)
            ?? CheckSetAside(after, seats)
            ?? CheckReservations(after)
            ?? CheckHeldBack(after, heldBack)
            ?? CheckQueue(after, othersWait);
    }

    private Refusal? CheckLimits(long seats)
    {
        for (var i = 0; i < _caps.Length; i++)
        {
            var line = _caps[i].Line;
            if (RisesAbove(_onCapsBefore[i], _counts.UsedBy(_caps[i]), line.Count))
            {
                var whom = line.Kind == RuleKind.LimitEachHost ? "your host" : "you";
                return Refusal.Shortage(
                    RefusalKind.Limit,
                    $"A LIMIT rule allows {whom} {line.Count} seat(s) of {line.NameOf(_feature.Name)}; "
                    + $"{_onCapsBefore[i]} in use, {seats} asked for.",
                    line);
            }
        }

        return null;
    }

    private Refusal? CheckBorrowLimit(long seats)
    {
        if (_request.Kind != EntryKind.Borrow || FirstExceeded(_feature.Rules.Of(_pool.Key), _counts) is not { } rule)
        {
            return null;
        }

        return new(
            RefusalKind.Limit,
            ReturnCode.BorrowLimitExceeded,
            $"A BORROW_LIMIT_COUNT rule lends {rule.Count} seat(s) of {_feature.Name} at a time; "
            + $"{_counts.BorrowedUnder(rule) - seats} on loan, {seats} asked for.",
            rule);
    }

    private Refusal? CheckBorrowDates(long seats) =>
        _request.Kind == EntryKind.Borrow ? new BorrowDates(_feature, _pool, _counts, _request).Check(seats) : null;

    private Refusal? CheckCapacity(in Reading after, long seats)
    {
        var overfillsPool = RisesAbove(_before.InPool, after.InPool, Bound);
        var overfillsFeature = RisesAbove(_before.InFeature, after.InFeature, after.FeatureCapacity);
        if (!overfillsPool && !overfillsFeature)
        {
            return null;
        }

        var pools = _feature.Pools.Length > 1 ? " One checkout comes from one pool." : "";
        var shown = Math.Min(after.FeatureCapacity, Feature.Unlimited);
        var advice = seats > _counts.LargestPool(_request.Day) ? "Ask for fewer." : "Try later, or queue.";
        return Refusal.Shortage(
            RefusalKind.Seats,
            $"{seats} seat(s) of {_feature.Name} asked for, "
            + $"and {_before.InFeature} of {shown} are in use.{pools} {advice}");
    }

    private Refusal? CheckNamedPlaces(in Reading after, Claim claim)
    {
        var capacity = Capacity;
        var allAreNamed = _pool.License.UserBased >= capacity || _pool.License.HostBased >= capacity;
        var lacksPlace = allAreNamed && claim.NamedPlace is null;
        var bound = allAreNamed ? capacity : Bound;
        var takesAnothersPlace = RisesAbove(_before.InPool + _before.IdlePlaces, after.InPool + after.IdlePlaces, bound);
        if (!lacksPlace && !takesAnothersPlace)
        {
            return null;
        }

        return Refusal.Shortage(
            RefusalKind.Seats,
            $"The free seats of {_feature.Name} belong to named users or hosts (USERBASED or HOSTBASED), one seat each.");
    }

    private Refusal? CheckSetAside(in Reading after, long seats)
    {
        var isTooMany = after.SetAside > 0 && RisesAbove(_before.TakenInPool, after.TakenInPool, Bound);
        if (!isTooMany)
        {
            return null;
        }

        return Refusal.Shortage(
            RefusalKind.Seats,
            $"{seats} seat(s) of {_feature.Name} asked for. Of {Capacity}, {_before.InPool} are in use "
            + $"and {_before.SetAside} are set aside for a scheduler's jobs.");
    }

    private Refusal? CheckReservations(in Reading after)
    {
        var takesKeptVersion = RisesAbove(_before.ReserveShortfall, after.ReserveShortfall, 0);
        if (!takesKeptVersion && !RisesAbove(_before.SpokenFor, after.SpokenFor, after.FeatureCapacity))
        {
            return null;
        }

        return Refusal.Shortage(
            RefusalKind.Seats,
            $"The free seats of {_feature.Name} are kept for others by a RESERVE rule.",
            FirstIdleReservation(_feature, _pool, _counts));
    }

    private Refusal? CheckHeldBack(in Reading after, long heldBack)
    {
        // While all seats are held back, even a seat that the client would share or take off hold may be another client's by now.
        var takesSeats = after.InPool > _before.InPool || after.SetAside > _before.SetAside || heldBack == int.MaxValue;
        if (heldBack == 0 || !takesSeats || Capacity == Feature.Unlimited || after.TakenInPool + heldBack <= Bound)
        {
            return null;
        }

        return new(
            RefusalKind.Seats,
            ReturnCode.ServerBusy,
            "The server's state was restored, damaged or lost, "
            + $"so it keeps {_feature.Name} for applications that may be running.");
    }

    private Refusal? CheckQueue(in Reading after, bool othersWait)
    {
        var takesCommonSeats = after.SpokenFor > _before.SpokenFor;
        if (!othersWait || !takesCommonSeats || Capacity == Feature.Unlimited)
        {
            return null;
        }

        return Refusal.OthersWait(_feature.Name);
    }

    private static Rule? FirstExceeded(PoolRules rules, FeatureCounts counts) =>
        Array.Find(rules.BorrowCounts, rule => counts.BorrowedUnder(rule) > rule.Count);

    private static Rule? FirstIdleReservation(ServedFeature feature, Pool pool, FeatureCounts counts) =>
        feature.Rules.Reservations.Where(rule => counts.UsedBy(rule) < rule.Count).MinBy(rule => !rule.AppliesTo(pool));

    private static bool RisesAbove(long before, long after, long bound) => after > before && after > bound;

    private Reading Measure()
    {
        var (capacity, used, withheld) = _counts.Totals(_request.Day);
        var pool = _counts.Pool(_pool.Key);
        return new(
            InPool: pool.Seats.Total,
            IdlePlaces: pool.IdlePlaces(_pool, Capacity),
            SetAside: pool.SetAside.Idle,
            ReserveShortfall: _feature.ReservesInSomePools ? _counts.ReserveShortfall(_pool, _request.Day) : 0,
            InFeature: used,
            SpokenFor: used + withheld,
            FeatureCapacity: capacity);
    }

    /// <summary>
    /// The counts at one moment. Seats that are spoken for are in use, or kept for a RESERVE rule, a scheduler or a name.
    /// </summary>
    private readonly record struct Reading(
        long InPool,
        long IdlePlaces,
        long SetAside,
        long ReserveShortfall,
        long InFeature,
        long SpokenFor,
        long FeatureCapacity)
    {
        public long TakenInPool => InPool + IdlePlaces + SetAside;
    }
}
