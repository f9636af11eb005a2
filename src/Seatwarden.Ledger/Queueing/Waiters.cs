using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Serves the waiters of each changed queue, in order of rank.</summary>
/// <remarks>
/// A pass over a queue works out its awaited pools afresh. A waiter that is short of seats marks the pools that could serve it,
/// and later waiters may not take their free seats. So a request for many seats is not starved by small ones, unless a rule makes
/// the queue a fast queue. Only the ledger's thread may call this class.
/// </remarks>
internal static class Waiters
{
    public static void Serve(WorkingState working, DateTimeOffset now)
    {
        foreach (var orphan in working.Queues.Bundles.Orphans)
        {
            working.Reduce(orphan.Id, 0, Cause.CheckedIn, now);
        }

        while (working.Queues.TakeChanged() is [_, ..] queues)
        {
            Serve(working, queues, now);
        }
    }

    /// <summary>Returns the request that a waiter would make now, with the time that it has waited so far.</summary>
    public static Entry AsRequest(Entry waiter, DateTimeOffset now) => waiter with
    {
        Kind = waiter.Id.IsReservation ? EntryKind.Reservation : EntryKind.Seat,
        Since = now,
        Waited = waiter.Waited + MonotonicTime.Max(now - waiter.Since, TimeSpan.Zero),
    };

    /// <summary>Returns the request of a waiter, or those of all the parts of its bundle.</summary>
    public static Entry[] RequestsOf(WorkingState working, Entry waiter, DateTimeOffset now) =>
        Array.ConvertAll(working.Queues.PartsOf(waiter), part => AsRequest(part, now));

    /// <summary>A bundle has its parts' lowest priority, so that one feature's rule moves nobody up for another.</summary>
    public static TimeSpan HeadStartOf(Entry[] parts, Catalog catalog) =>
        parts.Min(part => catalog.Find(part.Wanted.FeatureKey)?.Rules.HeadStartOf(part.Who) ?? part.HeadStart);

    public static void Grant(WorkingState working, JointPlan plan) => plan.Grant((request, part) =>
    {
        working.Reduce(request.Id, 0, Cause.Replaced, request.Since);
        return Checkouts.Grant(working, request with { Bundle = null, Arrival = 0, HeadStart = default }, part);
    });

    private static void Serve(WorkingState working, WaitQueue[] queues, DateTimeOffset now)
    {
        Array.ForEach(queues, queue => queue.Rights.Clear());
        for (var waiter = HeadAfter(null); waiter is not null; waiter = HeadAfter(waiter))
        {
            if (!TryServe(working, waiter, now) && queues is [var only] && IsClosed(working, only, now.Day()))
            {
                break;
            }
        }

        Entry? HeadAfter(Entry? last) => queues.Select(queue => queue.HeadAfter(last)).MinBy(head => head?.Rank);
    }

    // A waiter that is refused for anything but a shortage, such as a missing license, keeps its position and holds nobody up.
    private static bool TryServe(WorkingState working, Entry waiter, DateTimeOffset now)
    {
        var plan = working.PlanFor(RequestsOf(working, waiter, now));
        if (plan.Refusal is null)
        {
            Grant(working, plan);
        }
        else if (plan.Refusal.IsShortage)
        {
            if (waiter.Bundle is { } bundle)
            {
                working.Queues.Bundles.NoteShortParts(bundle, plan);
            }

            working.Queues.Await(plan, working.Queues.RightsBefore);
        }

        return plan.Refusal is null;
    }

    /// <summary>
    /// Whether trying further waiters could neither serve one nor await another pool. Waiters with a LIMIT or RESERVE line each
    /// stand in a lane each, and would otherwise all be tried for every seat.
    /// </summary>
    private static bool IsClosed(WorkingState working, WaitQueue queue, DateOnly today) => queue.Family.All(feature =>
    {
        var counts = working.Counts.Of(feature.Key);
        var keepsIdleSeats = counts.Totals(today).Withheld > 0;
        return counts.Holds == 0 && feature.Pools.All(pool => pool.IsToken || !pool.IsLive(today) || IsShut(pool));

        bool IsShut(Pool pool)
        {
            var isFull = counts.Pool(pool.Key).Seats.Total >= pool.Bound(today);
            var hasOnlyCommonSeats = !keepsIdleSeats && pool.Capacity(today) != Feature.Unlimited;
            var isAwaited = queue.Rights.Pools.Contains(pool);
            return !pool.IsShared && (isAwaited ? isFull || hasOnlyCommonSeats : isFull && feature.Rules.FastQueue);
        }
    });
}
