using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Planning;

/// <summary>Checks whether a request may use a feature or a pool at all, however many seats are free.</summary>
internal static class Eligibility
{
    public static Refusal? OfClient(ServedFeature feature, Entry request)
    {
        // ALLOW and DENY rules are not applied to a reservation, but to its jobs when they check out.
        if (request.Kind != EntryKind.Reservation && feature.Rules.Denial(request.Who) is { } rule)
        {
            return Denied($"A DENY rule keeps {request.Who} from {feature.Name}.", rule);
        }

        if (request.Kind == EntryKind.Borrow && feature.Rules.BorrowDenial(request.Who) is { } borrowRule)
        {
            return Denied($"A DENY_BORROW rule keeps {request.Who} from borrowing {feature.Name}.", borrowRule);
        }

        return null;
    }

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

        return request.Kind == EntryKind.Borrow ? OfBorrow(feature, license, request) : null;
    }

    private static Refusal? OfBorrow(ServedFeature feature, Feature license, Entry request)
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

        if (feature.Rules.BorrowHours is { } rule && hours > rule.Count)
        {
            return TooLong($"A BORROW_LIMIT_HOURS rule lends {license.Name} for {rule.Count} hour(s) at most.", rule);
        }

        if (request.LastDay > license.End)
        {
            return TooLong($"The license for {license.Name} ends on {license.End.Value.Iso()}, before the borrow would.");
        }

        return null;
    }

    private static Refusal Denied(string message, Rule rule) =>
        new(RefusalKind.Denied, ReturnCode.NetworkDeny, $"{message} Ask the license administrator.", rule);

    private static Refusal TooLong(string message, Rule? rule = null) =>
        new(RefusalKind.BorrowTerms, ReturnCode.BorrowTooLong, message, rule);
}
