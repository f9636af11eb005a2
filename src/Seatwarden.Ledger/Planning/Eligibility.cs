using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Planning;

/// <summary>Whether a request may use a pool at all, however many seats are free.</summary>
internal static class Eligibility
{
    public static Refusal? OfClient(ServedFeature listing, Entry request)
    {
        if (listing.Rules.Denial(request.Who) is { } rule)
        {
            return new(RefusalKind.Denied, ReturnCode.NetworkDeny, $"A DENY rule keeps {request.Who} from {listing.Name}. Ask the license administrator.", rule);
        }

        return request.Kind == EntryKind.Borrow && listing.Rules.BorrowDenial(request.Who) is { } borrowRule
            ? new(RefusalKind.Denied, ReturnCode.NetworkDeny, $"A DENY_BORROW rule keeps {request.Who} from borrowing {listing.Name}. Ask the license administrator.", borrowRule)
            : null;
    }

    public static Refusal? OfPool(ServedFeature listing, Pool pool, FeatureVersion version, Entry request)
    {
        var license = pool.License;
        if (license.CheckRequest(version, request.Since.Day()) is { } error)
        {
            return new(error.Code == ReturnCode.BadVersion ? RefusalKind.Version : RefusalKind.Dates, error);
        }

        return request.Wanted.Excluded.Contains(license.UniqueId)
            ? new(RefusalKind.Excluded, ReturnCode.VendorDeny, $"The client cannot use the license {license.UniqueId} for {license.Name}.")
            : request.Kind == EntryKind.Borrow ? OfBorrow(listing, license, request) : null;
    }

    private static Refusal? OfBorrow(ServedFeature listing, Feature license, Entry request)
    {
        var hours = (request.Until - request.Since).TotalHours;
        if (license.BorrowHours is not { } allowed)
        {
            return new(RefusalKind.BorrowTerms, ReturnCode.BorrowNotEnabled, $"The license for {license.Name} has no BORROW term. Ask {license.Vendor} for one that has.");
        }

        return hours > allowed ? TooLong($"The license lends {license.Name} for {allowed} hour(s) at most.")
            : listing.Rules.BorrowHours is { } rule && hours > rule.Count ? TooLong($"A BORROW_LIMIT_HOURS rule lends {license.Name} for {rule.Count} hour(s) at most.", rule)
            : request.Until.AddTicks(-1).Day() > license.End ? TooLong($"The license for {license.Name} ends on {license.End.Value.Iso()}, before the borrow would.")
            : null;

        static Refusal TooLong(string message, Rule? rule = null) => new(RefusalKind.BorrowTerms, ReturnCode.BorrowTooLong, message, rule);
    }
}
