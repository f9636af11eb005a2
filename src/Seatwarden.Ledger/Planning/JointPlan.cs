using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// The plans of requests that are met together or not at all. Each is planned around the claims of those before it, so two parts
/// cannot both count on the last seat.
/// </summary>
internal sealed record JointPlan(Entry[] Requests, Plan[] Plans)
{
    /// <summary>The indexes of the parts, in the order in which they were planned. Null for the order of the requests.</summary>
    private int[]? Order { get; init; }

    /// <summary>
    /// The index of the part to tell the user of: one that waiting cannot help, or else the first that is short.
    /// </summary>
    public int RefusedPart => Array.FindIndex(Plans, plan => plan.Refusal is { IsShortage: false }) is >= 0 and var index
        ? index
        : Math.Max(0, Array.FindIndex(Plans, plan => plan.Refusal is not null));

    public Refusal? Refusal => Plans[RefusedPart].Refusal;

    /// <param name="catalog">Licenses and rules.</param>
    /// <param name="counts">The counts. They are unchanged when this method returns.</param>
    /// <param name="requests">The entries that would be opened, still without claims.</param>
    /// <param name="rightsBefore">Gives the rights of the waiters ahead of a request. Null passes the queue.</param>
    public static JointPlan Find(Catalog catalog, SeatCounts counts, Entry[] requests, Func<Entry, FirstRights?>? rightsBefore)
    {
        var first = InOrder([.. Enumerable.Range(0, requests.Length)]);

        // An earlier part with alternatives may have taken the only seat that a later one can use. So let the later go first.
        var plan = first;
        for (var tries = 1; tries < requests.Length && plan is { Refusal.IsShortage: true, Order: { } order }; tries++)
        {
            if (plan.RefusedPart == order[0])
            {
                break;
            }

            plan = InOrder([plan.RefusedPart, .. order.Except([plan.RefusedPart])]);
        }

        return plan.Refusal is null ? plan : first;

        JointPlan InOrder(int[] order)
        {
            var trial = new TentativeCounts(counts);
            var plans = new Plan[requests.Length];
            foreach (var index in order)
            {
                var request = requests[index];
                plans[index] = rightsBefore?.Invoke(request)?.Try(catalog, trial, request)
                    ?? Planner.Try(catalog, trial, request, awaited: null);
            }

            trial.TakeBack();
            return new(requests, plans) { Order = order };
        }
    }

    /// <summary>Grants the parts in the order in which they were planned, since each counts on the holds that are left.</summary>
    /// <returns>The new entries, in the order of the requests.</returns>
    public Entry[] Grant(Func<Entry, Plan, Entry> grant)
    {
        var granted = new Entry[Requests.Length];
        foreach (var index in Order ?? Enumerable.Range(0, Requests.Length))
        {
            granted[index] = grant(Requests[index], Plans[index]);
        }

        return granted;
    }
}
