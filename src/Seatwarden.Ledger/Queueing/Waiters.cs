using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Moves the queues: serves waiters in the order they came.</summary>
internal static class Waiters
{
    public static void Serve(WorkingState working, DateTimeOffset now)
    {
        while (working.Queues.TakeChanged() is { } queue)
        {
            Serve(working, queue, now);
        }
    }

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

    // One whose license is missing keeps its place too, and holds nobody up.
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
