using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Decisions;

/// <summary>
/// Extends a borrow if it could be returned and borrowed again now. So the rules and the licenses judge it anew, and it passes
/// nobody in the queue. The borrow keeps its id and its pools, and a refusal leaves it as it was.
/// </summary>
internal static class BorrowExtensions
{
    private static readonly Refusal NotLentHere =
        new(RefusalKind.NotFound, ReturnCode.NotBorrowed, "This server has not lent it, or the borrow is over.");

    public static Outcome Decide(WorkingState working, Request.Extend request, DateTimeOffset now)
    {
        var until = now.AddHours(request.Hours);
        var known = working.State.FindBorrow(request.Id);
        if (known is not { Kind: EntryKind.Borrow } || known.Until >= until)
        {
            return known is null ? Outcome.Refused(NotLentHere) : Checkouts.Repeat(known);
        }

        var wanted = known.Wanted with { Excluded = OtherLicenses(working, known) };
        var anew = known with { Who = request.Who, Wanted = wanted, Claims = [], Since = now, Until = until };
        var trial = new TentativeCounts(working.Counts);
        trial.Try(known, null);
        var refusal = working.PlanFor(anew).Refusal;
        trial.TakeBack();
        if (refusal is not null)
        {
            return Outcome.Refused(refusal);
        }

        working.Retime(known with { Until = until }, now);
        return Outcome.Of(known with { Until = until });
    }

    private static string[] OtherLicenses(WorkingState working, Entry borrow) =>
    [
        .. from feature in working.Catalog.Find(borrow.Wanted.FeatureKey) is { } lent ? working.Catalog.Reach(lent) : []
           from pool in feature.Pools
           where !borrow.Claims.Any(claim => claim.Pool == pool.Key)
           select pool.License.UniqueId,
    ];
}
