using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// Judges a claim by the counts before and after it. Only a count that rises can be too high, so a client that shares,
/// or takes what is kept for it, passes even where the pool is full or others are waiting.
/// </summary>
internal readonly struct SeatCheck
{
    private readonly ServedFeature _listing;
    private readonly Pool _pool;
    private readonly FeatureCounts _use;
    private readonly Entry _request;
    private readonly Rule? _limit;
    private readonly Counts _before;

    public SeatCheck(ServedFeature listing, Pool pool, FeatureCounts use, Entry request)
    {
        (_listing, _pool, _use, _request) = (listing, pool, use, request);
        _limit = listing.Rules.Limit(request.Who);
        _before = Measure();
    }

    public Refusal? Judge(Claim claim, long seats, bool othersWait)
    {
        var (before, after, name) = (_before, Measure(), _listing.Name);
        if (_limit is not null && Over(before.OnLimit, after.OnLimit, _limit.Count))
        {
            return Short(RefusalKind.Limit, $"A LIMIT rule allows you {_limit.Count} seat(s) of {name}; {before.OnLimit} in use, {seats} asked for.", _limit);
        }

        if (_request.Kind == EntryKind.Borrow && _listing.Rules.BorrowCount is { } lending && _use.Borrowed > lending.Count)
        {
            return new(RefusalKind.Limit, ReturnCode.BorrowLimitExceeded, $"A BORROW_LIMIT_COUNT rule lends {lending.Count} seat(s) of {name} at a time; {_use.Borrowed - seats} on loan, {seats} asked for.", lending);
        }

        if (_pool.IsToken)
        {
            return null;
        }

        var capacity = _pool.Capacity(_request.Since.Day());
        if (Over(before.InPool, after.InPool, capacity) || Over(before.InFeature, after.InFeature, after.FeatureCapacity))
        {
            var pools = _listing.Pools.Length > 1 ? " One checkout comes from one pool." : "";
            var advice = seats > after.FeatureCapacity ? "Ask for fewer." : "Try later, or queue.";
            return Short(RefusalKind.Seats, $"{seats} seat(s) of {name} asked for, and {before.InFeature} of {after.FeatureCapacity} are in use.{pools} {advice}");
        }

        var allAreNamed = _pool.License.UserBased >= capacity || _pool.License.HostBased >= capacity;
        if ((allAreNamed && claim.NamedPlace is null) || Over(before.InPool + before.IdlePlaces, after.InPool + after.IdlePlaces, capacity))
        {
            return Short(RefusalKind.Seats, $"The free seats of {name} belong to named users or hosts (USERBASED or HOSTBASED), one seat each.");
        }

        var (common, commonBefore) = (after.InFeature + after.Withheld, before.InFeature + before.Withheld);
        if (Over(commonBefore, common, after.FeatureCapacity))
        {
            var use = _use;
            return Short(RefusalKind.Seats, $"The free seats of {name} are kept for others by a RESERVE rule.", Array.Find(_listing.Rules.Reservations, line => use.UsedBy(line) < line.Count));
        }

        return othersWait && common > commonBefore && capacity != Feature.Unlimited
            ? Short(RefusalKind.Seats, $"Others are waiting in the queue for {name}. Try later, or queue.")
            : null;
    }

    private static bool Over(long before, long after, long bound) => after > before && after > bound;

    private static Refusal Short(RefusalKind kind, string message, Rule? rule = null) => new(kind, ReturnCode.NotEnoughLicenses, message, rule);

    private Counts Measure()
    {
        var today = _request.Since.Day();
        var (capacity, used, withheld) = _use.Totals(today);
        var pool = _use.Pool(_pool.Key);
        return new(_use.UsedBy(_limit), pool.Seats.Total, pool.IdlePlaces(_pool, _pool.Capacity(today)), used, withheld, capacity);
    }

    private readonly record struct Counts(long OnLimit, long InPool, long IdlePlaces, long InFeature, long Withheld, long FeatureCapacity);
}
