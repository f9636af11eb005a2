using Seatwarden.Ledger.Queueing;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Moves the queues: serves waiters in the order they came, and dismisses those who can no longer be served.</summary>
internal static class Waiters
{
    public static void Serve(WorkingState working, DateTimeOffset now)
    {
        while (working.Queues.TakeChanged() is { } queue)
        {
            Serve(working, queue, now);
        }
    }

    /// <summary>For a new day or new licenses, either of which may end a waiter's hope or free seats for it.</summary>
    public static void Review(WorkingState working, DateTimeOffset now)
    {
        var waiters = working.Queues.Count == 0 ? [] : working.State.Waiters();
        foreach (var waiter in waiters)
        {
            if (Checkouts.WhyNever(working.Catalog, AsRequest(waiter, now)) is { } refusal)
            {
                working.Reduce(waiter.Id, 0, Cause.Dismissed, now, refusal);
            }
        }

        working.Queues.MarkAllChanged();
    }

    private static void Serve(WorkingState working, WaitQueue queue, DateTimeOffset now)
    {
        queue.Awaited.Clear();
        var heads = new PriorityQueue<Entry, long>(queue.Heads.Select(head => (head, head.Order)));
        while (heads.TryDequeue(out var waiter, out _))
        {
            var lane = queue.LaneOf(waiter);
            if (TryEndWait(working, waiter, now) && queue.HeadOf(lane) is { } next)
            {
                heads.Enqueue(next, next.Order);
            }
        }
    }

    /// <returns>False if it must go on waiting.</returns>
    private static bool TryEndWait(WorkingState working, Entry waiter, DateTimeOffset now)
    {
        var request = AsRequest(waiter, now);
        var plan = working.PlanFor(request);
        switch (plan.Refusal)
        {
            case null:
                working.Reduce(waiter.Id, 0, Cause.Replaced, now);
                Checkouts.Grant(working, request, plan);
                return true;
            case { IsShortage: true } shortage:
                working.Queues.Await(waiter, shortage, now.Day());
                return false;
            default:
                working.Reduce(waiter.Id, 0, Cause.Dismissed, now, plan.Refusal);
                return true;
        }
    }

    private static Entry AsRequest(Entry waiter, DateTimeOffset now) => waiter with { Kind = EntryKind.Seat, Since = now };
}
