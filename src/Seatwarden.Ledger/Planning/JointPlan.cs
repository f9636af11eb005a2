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
    /// <summary>The index of the part to tell the user of: one that waiting cannot help, or else the first that is short.</summary>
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
        var trial = new TentativeCounts(counts);
        var plans = Array.ConvertAll(requests, request =>
            rightsBefore?.Invoke(request)?.Try(catalog, trial, request) ?? Planner.Try(catalog, trial, request, awaited: null));
        trial.TakeBack();
        return new(requests, plans);
    }
}
