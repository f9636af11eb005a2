using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Planning;

/// <summary>Checks whether a request may use a feature or a pool at all, however many seats are free.</summary>
internal static class Eligibility
{
    /// <summary>Checks the rules that shut a client out of every pool, which it is told of before any version or date.</summary>
    public static Refusal? OfClient(ServedFeature feature, Entry request) =>
        feature.Rules.GoesByPool ? null : ByRules(feature, feature.Rules.OfPools[0], request);

    public static Refusal? OfPool(ServedFeature feature, Pool pool, FeatureVersion version, Entry request)
    {
        var license = pool.License;
        if (license.CheckVersion(version) is { } tooOld)
        {
            return new(RefusalKind.Version, tooOld);
        }

        if (license.CheckDates(request.Day) is { } notInForce)
        {
            return new(RefusalKind.Dates, notInForce);
        }

        if (request.Wanted.Excluded.Contains(license.UniqueId))
        {
            return new(
                RefusalKind.Excluded,
                ReturnCode.VendorDeny,
                $"The client cannot use the license {license.UniqueId} for {license.Name}.");
        }

        var rules = feature.Rules.Of(pool.Key);
        return (feature.Rules.GoesByPool ? ByRules(feature, rules, request) : null)
            ?? (request.Kind == EntryKind.Borrow ? OfBorrow(rules, license, request) : null);
    }

    private static Refusal? ByRules(ServedFeature feature, PoolRules rules, Entry request)
    {
        // ALLOW and DENY rules are not applied to a reservation, but to its jobs when they check out.
        if (request.Kind != EntryKind.Reservation && rules.Denial(request.Who) is { } rule)
        {
            return Denied($"A DENY rule keeps {request.Who} from {rule.NameOf(feature.Name)}.", rule);
        }

        return request.Kind == EntryKind.Borrow && rules.BorrowDenial(request.Who) is { } borrowRule
            ? Denied($"A DENY_BORROW rule keeps {request.Who} from borrowing {borrowRule.NameOf(feature.Name)}.", borrowRule)
            : null;
    }

    private static Refusal? OfBorrow(PoolRules rules, Feature license, Entry request)
    {
        if (license.BorrowHours is not { } allowed)
        {
            return new(
                RefusalKind.BorrowTerms,
                ReturnCode.BorrowNotEnabled,
                $"The license for {license.Name} has no BORROW term. Ask {license.Vendor} for one that has.");
        }

        var hours = (request.Until - request.Since).TotalHours;
        if (hours > allowed)
        {
            return TooLong($"The license lends {license.Name} for {allowed} hour(s) at most.");
        }

        return rules.BorrowHours is { } rule && hours > rule.Count
            ? TooLong($"A BORROW_LIMIT_HOURS rule lends {license.Name} for {rule.Count} hour(s) at most.", rule)
            : null;
    }

    private static Refusal Denied(string message, Rule rule) =>
        new(RefusalKind.Denied, ReturnCode.NetworkDeny, $"{message} Ask the license administrator.", rule);

    private static Refusal TooLong(string message, Rule? rule = null) =>
        new(RefusalKind.BorrowTerms, ReturnCode.BorrowTooLong, message, rule);
}
