using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Serves the waiters of each changed queue, in order of arrival.</summary>
/// <remarks>
/// A pass over a queue works out its awaited pools afresh. A waiter that is short of seats marks the pools that could serve it,
/// and later waiters may not take their free seats. So a request for many seats is not starved by small ones, unless a rule makes
/// the queue a fast queue. Only the ledger's thread may call this class.
/// </remarks>
internal static class Waiters
{
    public static void Serve(WorkingState working, DateTimeOffset now)
    {
        while (working.Queues.TakeChanged() is { } queue)
        {
            Serve(working, queue, now);
        }
    }

    /// <summary>Returns the checkout that a waiter would make now, with the time that it has waited so far.</summary>
    public static Entry AsRequest(Entry waiter, DateTimeOffset now) => waiter with
    {
        Kind = EntryKind.Seat,
        Since = now,
        Waited = waiter.Waited + MonotonicTime.Max(now - waiter.Since, TimeSpan.Zero),
    };

    public static void Grant(WorkingState working, Entry request, Plan plan)
    {
        working.Reduce(request.Id, 0, Cause.Replaced, request.Since);
        Checkouts.Grant(working, request, plan);
    }

    private static void Serve(WorkingState working, WaitQueue queue, DateTimeOffset now)
    {
        queue.Awaited.Clear();
        for (var waiter = queue.HeadAfter(0); waiter is not null; waiter = queue.HeadAfter(waiter.Order))
        {
            TryServe(working, waiter, now);
        }
    }

    // A waiter that is refused for anything but a shortage, such as a missing license, keeps its position and holds nobody up.
    private static void TryServe(WorkingState working, Entry waiter, DateTimeOffset now)
    {
        var request = AsRequest(waiter, now);
        var plan = working.PlanFor(request);
        if (plan.Refusal is null)
        {
            Grant(working, request, plan);
        }
        else if (plan.Refusal.IsShortage)
        {
            working.Queues.Await(request, plan.Refusal);
        }
    }
}
