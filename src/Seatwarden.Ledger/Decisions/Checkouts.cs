using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Queueing;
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

    public static readonly Refusal TooManyEntries = new(
        RefusalKind.Busy,
        ReturnCode.ServerBusy,
        $"One client may have {MaxEntriesPerSession} checkouts at a time, and the server {FairLimits.MaxEntries} in all. "
        + "The last of those are kept for users who have few.");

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
            return Outcome.Refused(TooManyEntries);
        }

        var plan = working.PlanFor(request);
        if (plan.Refusal is not { } refusal)
        {
            return Outcome.Of(Grant(working, request, plan));
        }

        return mayQueue && refusal.IsShortage ? EnqueueOne(working, request, refusal) : Outcome.Refused(refusal);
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

        var tookOver = plan.Retaken.Length > 0;
        foreach (var claim in plan.Claims)
        {
            if (claim.NamedPlace is not { } place)
            {
                continue;
            }

            var places = working.Counts.PlacesOf(claim, place);
            tookOver |= places.IsInUse(place);
            if (places.IdleEntry(place) is { } idle)
            {
                working.Reduce(idle, 0, Cause.Replaced, request.Since);
                tookOver = true;
            }
        }

        return working.Open(request with { Claims = plan.Claims, TookOver = tookOver }, request.Since);
    }

    /// <summary>
    /// Returns the claims that a waiter would get on an idle server, including those on its tokens' dependencies.
    /// </summary>
    public static Claim[] ClaimsOnIdleServer(Catalog catalog, Entry waiter) =>
        Planner.Find(catalog, new SeatCounts(catalog), waiter with { Kind = EntryKind.Seat }, awaited: null).Claims;

    /// <summary>Returns the refusal that even an idle server would give. The outcome is empty if waiting can help.</summary>
    public static Outcome WhyNever(Catalog catalog, Entry[] requests)
    {
        var plan = JointPlan.Find(catalog, new SeatCounts(catalog), requests, rightsBefore: null);
        var refusal = plan.Refusal;
        if (refusal is { IsShortage: true })
        {
            var request = requests[plan.RefusedPart];
            var underRule = refusal.Rule is { } rule ? $"under a {(rule.IsLimit ? "LIMIT" : "RESERVE")} rule " : "";
            var beside = requests.Length > 1 ? " together with the rest" : "";
            refusal = refusal.WithMessage(
                $"Waiting cannot help: {underRule}even an idle server could not give you "
                + $"{request.Count} seat(s) of {FeatureKeys.NameIn(request.Wanted.FeatureKey)}{beside}.");
        }

        return new(Entry: null, refusal) { RefusedPart = plan.RefusedPart };
    }

    /// <summary>Puts one request into the queue, or several as a bundle.</summary>
    public static Outcome Enqueue(WorkingState working, Entry[] requests)
    {
        var now = requests[0].Since;
        if (WhyNever(working.Catalog, requests) is { Refusal: not null } never)
        {
            return never;
        }

        while (working.Queues.Count + requests.Length > FairLimits.MaxWaiters)
        {
            if (working.Limits.WaiterToDismissFor(requests[0].Who) is not { } other)
            {
                return Outcome.Refused(QueueIsFull);
            }

            working.Reduce(other.Id, 0, Cause.Dismissed, now, QueueIsFull);
        }

        var bundle = requests.Length > 1 ? new Bundle(requests[0].Id, requests.Length) : null;
        var until = requests[0].Id.IsReservation ? now + Reserving.WaitWithoutNews : default;
        var arrival = Math.Max(now.UtcTicks, working.Queues.LastArrival);
        var headStart = Waiters.HeadStartOf(requests, working.Catalog);
        return Outcome.Of(Array.ConvertAll(requests, request => working.Open(
            request with { Kind = EntryKind.Waiting, Bundle = bundle, Until = until, Arrival = arrival, HeadStart = headStart },
            now)));
    }

    private static Outcome EnqueueOne(WorkingState working, Entry request, Refusal shortage)
    {
        var outcome = Enqueue(working, [request]);
        if (outcome.Entry is not null)
        {
            working.Queues.Await(request, shortage);
        }

        return outcome;
    }
}
