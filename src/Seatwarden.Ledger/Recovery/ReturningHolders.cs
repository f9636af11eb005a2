using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Recovery;

/// <summary>
/// Puts back the seats and borrows that are still in use, but that the ledger lacks because it began from an old state.
/// </summary>
/// <remarks>
/// These seats are in use whatever the ledger says. Leaving one uncounted would let it be granted twice, so they may take a pool
/// beyond its COUNT, and new checkouts then wait. Only the ledger's thread may call this class.
/// <list type="bullet">
/// <item>A returning holder uses up the seats that are held back for it, so that its seats are not counted twice.</item>
/// <item>A borrow that is known to be returned or written off is never put back.</item>
/// </list>
/// </remarks>
internal static class ReturningHolders
{
    /// <summary>
    /// Gives a returning holder its seats again. It passes the queue, and draws on the seats that are held back.
    /// </summary>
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

    /// <summary>Puts back a lost borrow. Its ticket works whatever the ledger says, so it is counted even beyond COUNT.</summary>
    public static Outcome Reinstate(WorkingState working, Entry borrow)
    {
        if (working.State.FindBorrow(borrow.Id) is { } known)
        {
            var corrected = known with
            {
                Who = known.IsNamelessBorrow ? borrow.Who : known.Who,
                Until = HasLostExtension(known, borrow.Until) ? borrow.Until : known.Until,
            };
            if (corrected != known)
            {
                working.Retime(corrected, borrow.Since);
            }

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

    /// <summary>Whether a ticket outlasts its borrow by more than the two ends' clocks explain.</summary>
    public static bool HasLostExtension(Entry known, DateTimeOffset endOfTicket) =>
        known.Kind == EntryKind.Borrow && endOfTicket - known.Until > TimeSpan.FromMinutes(1);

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

        // The held-back count shows that this many seats were out, so accept them even if COUNT has shrunk since.
        var alone = PlanAlone(working, request);
        if (alone.Claims.All(claim => HeldBackOf(working, claim) >= request.Count * claim.PerUnit))
        {
            return alone;
        }

        // The holder's grant shows that some borrow or hold had ended, but not which one. So judge it against the running seats
        // only, and leave all borrows and holds counted, even beyond COUNT.
        var ofHolders = SeatCounts.OfOnly(working.State.Entries.Where(entry => entry.Kind == EntryKind.Seat), working.Catalog);
        return Planner.FindForHolder(working.Catalog, ofHolders, request);
    }

    private static Plan PlanAlone(WorkingState working, Entry request) =>
        Planner.FindForHolder(working.Catalog, new SeatCounts(working.Catalog), request);
}
