using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Queueing;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Ledger.Decisions;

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
        Waited = waiter.Waited + SteadyTime.Max(now - waiter.Since, TimeSpan.Zero),
    };

    public static void Grant(WorkingState working, Entry request, Plan plan)
    {
        working.Reduce(request.Id, 0, Cause.Replaced, request.Since);
        Checkouts.Grant(working, request, plan);
    }

    private static void Serve(WorkingState working, WaitQueue queue, DateTimeOffset now)
    {
        queue.Awaited.Clear();
        var heads = new PriorityQueue<Entry, long>(queue.Heads.Select(head => (head, head.Order)));
        while (heads.TryDequeue(out var waiter, out _))
        {
            var lane = queue.LaneOf(waiter);
            if (TryServe(working, waiter, now) && queue.HeadOf(lane) is { } next)
            {
                heads.Enqueue(next, next.Order);
            }
        }
    }

    /// <returns>False if it must go on waiting.</returns>
    private static bool TryServe(WorkingState working, Entry waiter, DateTimeOffset now)
    {
        var request = AsRequest(waiter, now);
        var plan = working.PlanFor(request);
        switch (plan.Refusal)
        {
            case null:
                Grant(working, request, plan);
                return true;
            case { IsShortage: true } shortage:
                working.Queues.Await(request, shortage);
                return false;
            default:
                // Its license is missing. It keeps its place, and holds nobody up.
                return false;
        }
    }
}
