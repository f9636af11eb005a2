using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Decides whether a checkout, a borrow or a reservation is granted or refused, or a checkout is queued.</summary>
internal static class Checkouts
{
    public const int MaxEntriesPerSession = 4096;

    public static readonly Refusal Removal =
        new(RefusalKind.Removed, ReturnCode.UserRemoved, "The license administrator removed you from the server.");

    public static readonly Refusal WriteOff =
        new(RefusalKind.Removed, ReturnCode.UserRemoved, "The license administrator has written this borrow off.");

    public static readonly Refusal Return =
        new(RefusalKind.Removed, ReturnCode.UserRemoved, "This borrow has been returned.");

    private static readonly Refusal QueueIsFull = new(
        RefusalKind.Busy,
        ReturnCode.ServerBusy,
        $"The queue is at its limit of {FairLimits.MaxWaiters} waiters, and those who have most waits in it give way.");

    /// <param name="working">The ledger's state.</param>
    /// <param name="request">The entry that would be opened, still without claims.</param>
    /// <param name="mayQueue">Whether the client would wait.</param>
    public static Outcome Decide(WorkingState working, Entry request, bool mayQueue)
    {
        var state = working.State;
        switch (state.Find(request.Id))
        {
            case { Kind: EntryKind.Unconfirmed }:
                // The client's lease on this unconfirmed seat has run out, so the request is judged as a new one.
                working.Reduce(request.Id, 0, Cause.Replaced, request.Since);
                break;
            case { } repeated:
                return Repeat(repeated);
        }

        if (IsAtLimit(state, request) || !working.Limits.HasEntryFor(request.Who))
        {
            return Busy(
                $"One client may have {MaxEntriesPerSession} checkouts at a time, and the server {FairLimits.MaxEntries} in all. "
                + "The last of those are kept for users who have few.");
        }

        var plan = working.PlanFor(request);
        if (plan.Refusal is not { } refusal)
        {
            return Outcome.Of(Grant(working, request, plan));
        }

        return mayQueue && refusal.IsShortage ? Enqueue(working, request, refusal) : Outcome.Refused(refusal);
    }

    /// <summary>Answers a repeated request from the entry that it already has, so that nothing is granted twice.</summary>
    public static Outcome Repeat(Entry known) => known.Kind switch
    {
        EntryKind.Removed => Outcome.Refused(Removal),
        EntryKind.WrittenOff => Outcome.Refused(WriteOff),
        EntryKind.Returned => Outcome.Refused(Return),
        _ => Outcome.Of(known),
    };

    public static bool IsAtLimit(LedgerState state, Entry request) =>
        state.CountOf(request.Id.Session) >= MaxEntriesPerSession || FairLimits.FreeEntries(state) <= 0;

    /// <summary>Opens the entry, after ending the holds and idle named places that it takes over.</summary>
    public static Entry Grant(WorkingState working, Entry request, Plan plan)
    {
        Invariants.Check(plan.Refusal is null, "Only a plan without a refusal is granted.");
        foreach (var (hold, remaining) in plan.Retaken)
        {
            working.Reduce(hold, remaining, Cause.Replaced, request.Since);
        }

        foreach (var claim in plan.Claims)
        {
            if (claim.NamedPlace is { } place && working.Counts.PlacesOf(claim, place).IdleEntry(place) is { } idle)
            {
                working.Reduce(idle, 0, Cause.Replaced, request.Since);
            }
        }

        return working.Open(request with { Claims = plan.Claims }, request.Since);
    }

    /// <summary>
    /// Returns the claims that a waiter would get on an idle server, including those on its tokens' dependencies.
    /// </summary>
    public static Claim[] ClaimsOnIdleServer(Catalog catalog, Entry waiter) =>
        Planner.Find(catalog, new SeatCounts(catalog), waiter with { Kind = EntryKind.Seat }, awaited: null).Claims;

    /// <summary>Returns the refusal that even an idle server would give, or null if waiting can help.</summary>
    public static Refusal? WhyNever(Catalog catalog, Entry request)
    {
        var refusal = Planner.Find(catalog, new SeatCounts(catalog), request, awaited: null).Refusal;
        if (refusal is not { IsShortage: true })
        {
            return refusal;
        }

        var underRule = refusal.Rule is { } rule ? $"under a {(rule.IsLimit ? "LIMIT" : "RESERVE")} rule " : "";
        var message = $"Waiting cannot help: {underRule}even an idle server could not give you "
            + $"{request.Count} seat(s) of {FeatureKeys.NameIn(request.Wanted.FeatureKey)}.";
        return refusal.WithMessage(message);
    }

    private static Outcome Enqueue(WorkingState working, Entry request, Refusal shortage)
    {
        if (WhyNever(working.Catalog, request) is { } never)
        {
            return Outcome.Refused(never);
        }

        if (working.Queues.Count >= FairLimits.MaxWaiters)
        {
            if (working.Limits.WaiterToDismissFor(request.Who) is not { } other)
            {
                return Outcome.Refused(QueueIsFull);
            }

            working.Reduce(other.Id, 0, Cause.Dismissed, request.Since, QueueIsFull);
        }

        var waiter = working.Open(request with { Kind = EntryKind.Waiting }, request.Since);
        working.Queues.Await(request, shortage);
        return Outcome.Of(waiter);
    }

    private static Outcome Busy(string message) => Outcome.Refused(new(RefusalKind.Busy, ReturnCode.ServerBusy, message));
}
