using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Takes back in the seats and borrows that are in use, and that a ledger from an old state does not have.</summary>
internal static class Comebacks
{
    /// <summary>The holder passes the queue. If seats are short, it displaces holders who have probably left long ago.</summary>
    public static Outcome Retake(WorkingState working, Entry request, IEnumerable<Guid> absent, bool doubtsBorrows)
    {
        // It was still in the queue when the old state was current.
        if (working.State.Find(request.Id) is { Kind: EntryKind.Waiting })
        {
            working.Reduce(request.Id, 0, Cause.Replaced, request.Since);
        }

        if (working.State.Find(request.Id) is not null || Checkouts.IsAtLimit(working.State, request))
        {
            return Checkouts.Decide(working, request, mayQueue: false);
        }

        var plan = PlanAheadOfQueue(working, request);
        if (plan.Refusal is { IsShortage: true })
        {
            var features = PlanAlone(working, request).Claims.Select(claim => claim.FeatureKey).ToHashSet(FeatureKeys.Comparer);
            var inTheWay = absent
                .SelectMany(working.State.OfSession)
                .Where(entry => entry.Claims.Any(claim => features.Contains(claim.FeatureKey)));
            foreach (var seat in inTheWay.TakeWhile(_ => plan.Refusal is { IsShortage: true }))
            {
                working.Reduce(seat.Id, 0, Cause.Displaced, request.Since);
                plan = PlanAheadOfQueue(working, request);
            }
        }

        if (plan.Refusal is { IsShortage: true } && doubtsBorrows)
        {
            plan = PlanWithoutBorrows(working, request);
        }

        return plan.Refusal is { } refusal ? Outcome.Refused(refusal) : Outcome.Of(Checkouts.Grant(working, request, plan));
    }

    /// <summary>The borrow is out whatever the ledger says, so it is counted even beyond COUNT, and grants then wait.</summary>
    public static Outcome Reinstate(WorkingState working, Entry borrow)
    {
        if (working.State.Find(borrow.Id) is { } known)
        {
            return Checkouts.Repeat(known);
        }

        var plan = PlanAheadOfQueue(working, borrow);
        if (plan.Refusal is not null)
        {
            plan = PlanAlone(working, borrow);
        }

        return plan.Refusal is { } refusal ? Outcome.Refused(refusal) : Outcome.Of(Checkouts.Grant(working, borrow, plan));
    }

    private static Plan PlanAheadOfQueue(WorkingState working, Entry request) =>
        Planner.Find(working.Catalog, working.Counts, request, awaited: null);

    // That the holder had the seats shows that a borrow or hold has ended, but not which. So all stay counted, beyond COUNT.
    private static Plan PlanWithoutBorrows(WorkingState working, Entry request)
    {
        var counts = SeatCounts.OfOnly(working.State.Entries.Where(entry => entry.Kind == EntryKind.Seat), working.Catalog);
        return Planner.Find(working.Catalog, counts, request, awaited: null);
    }

    private static Plan PlanAlone(WorkingState working, Entry request) =>
        Planner.Find(working.Catalog, new SeatCounts(working.Catalog), request, awaited: null);
}
