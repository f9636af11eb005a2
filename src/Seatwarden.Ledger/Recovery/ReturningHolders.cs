using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Recovery;

/// <summary>Takes back in the seats and borrows that are in use, and that a ledger from an old state does not have.</summary>
internal static class ReturningHolders
{
    /// <summary>The holder passes the queue, and draws on the seats that are held back for it.</summary>
    public static Outcome Retake(WorkingState working, Entry request)
    {
        var known = working.State.Find(request.Id);
        if (known is { Kind: not (EntryKind.Waiting or EntryKind.Unconfirmed) } || Checkouts.IsAtLimit(working.State, request))
        {
            return Checkouts.Decide(working, request, mayQueue: false);
        }

        if (known is not null)
        {
            working.Reduce(request.Id, 0, Cause.Replaced, request.Since);
        }

        // As after any restart, a holder that the journal knows keeps its seats whatever the licenses and rules now say.
        var plan = known is { Kind: EntryKind.Unconfirmed } && Covers(known, request)
            ? new Plan(null, known.Claims, [])
            : PlanForHolder(working, request);
        if (plan.Refusal is { } refusal)
        {
            return Outcome.Refused(refusal);
        }

        foreach (var claim in plan.Claims)
        {
            var left = Math.Max(0, HeldBackOf(working, claim) - (request.Count * claim.PerUnit));
            RecoverySteps.HoldBack(working, claim.FeatureKey, left, request.Since);
        }

        return Outcome.Of(Checkouts.Grant(working, request, plan));
    }

    /// <summary>The borrow is out whatever the ledger says, so it is counted even beyond COUNT, and grants then wait.</summary>
    public static Outcome Reinstate(WorkingState working, Entry borrow)
    {
        if (working.State.FindBorrow(borrow.Id) is { } known)
        {
            return Checkouts.Repeat(known);
        }

        var plan = Planner.FindForHolder(working.Catalog, working.Counts, borrow);
        if (plan.Refusal is not null)
        {
            // Its length was allowed when it was lent, so today's licenses and rules do not judge that again.
            plan = PlanAlone(working, borrow with { Until = borrow.Since.AddTicks(1) });
        }

        return plan.Refusal is { } refusal ? Outcome.Refused(refusal) : Outcome.Of(Checkouts.Grant(working, borrow, plan));
    }

    private static bool Covers(Entry known, Entry request) =>
        request.Count <= known.Count && FeatureKeys.Comparer.Equals(known.Wanted.FeatureKey, request.Wanted.FeatureKey);

    private static int HeldBackOf(WorkingState working, Claim claim) =>
        working.State.HeldBack.GetValueOrDefault(claim.FeatureKey)?.Count ?? 0;

    private static Plan PlanForHolder(WorkingState working, Entry request)
    {
        var plan = Planner.FindForHolder(working.Catalog, working.Counts, request);
        if (plan.Refusal is not { IsShortage: true })
        {
            return plan;
        }

        // A file vouches that so many seats were out, even if COUNT has shrunk since.
        var alone = PlanAlone(working, request);
        if (alone.Claims.All(claim => HeldBackOf(working, claim) >= request.Count * claim.PerUnit))
        {
            return alone;
        }

        // That the holder had the seats shows that a borrow or hold has ended, but not which. So all stay counted, beyond COUNT.
        var ofHolders = SeatCounts.OfOnly(working.State.Entries.Where(entry => entry.Kind == EntryKind.Seat), working.Catalog);
        return Planner.FindForHolder(working.Catalog, ofHolders, request);
    }

    private static Plan PlanAlone(WorkingState working, Entry request) =>
        Planner.FindForHolder(working.Catalog, new SeatCounts(working.Catalog), request);
}
