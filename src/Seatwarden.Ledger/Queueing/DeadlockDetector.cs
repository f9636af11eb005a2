using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Finds the waits that can never be served. It assumes that a waiting client keeps its seats until it is served, and that every
/// other client checks in eventually.
/// </summary>
/// <remarks>
/// If A holds the only solver seat and waits for mesher, while B holds the only mesher seat and waits for solver, both waits
/// remain. The detector works on counts of its own, and changes nothing in the ledger.
/// </remarks>
internal sealed class DeadlockDetector(IEnumerable<WaitingHolder> holders, Catalog catalog)
{
    private readonly List<WaitingHolder> _stuck = [.. holders];
    private readonly SeatCounts _pinned = SeatCounts.OfOnly(holders.SelectMany(holder => holder.Seats), catalog);
    private readonly HashSet<EntryId> _givenUp = [];

    /// <summary>Returns the shortage that a request would meet if only the stuck clients' seats were out, or null.</summary>
    public Refusal? ShortageOf(Entry[] parts) =>
        JointPlan.Find(catalog, _pinned, parts, rightsBefore: null).Refusal is { IsShortage: true } shortage ? shortage : null;

    /// <summary>
    /// Drops each client whose waits could all be served, and frees its seats, until only stuck clients remain.
    /// </summary>
    /// <returns>
    /// The blocked waits. The last is the one to dismiss first: the newest of a client whose seats are in the way.
    /// </returns>
    public List<(Entry Request, Refusal Shortage)> Remaining()
    {
        int left;
        do
        {
            left = _stuck.RemoveAll(TryLeave);
        }
        while (left > 0);

        var blocked = _stuck.SelectMany(BlockedOf, (holder, wait) => (holder.Seats, Wait: wait)).ToList();
        var lacking = blocked.Select(one => one.Wait.Shortage.MissingSeats?.FeatureKey).ToHashSet(FeatureKeys.Comparer);
        return [.. blocked.OrderBy(one => (one.Seats.Any(IsInTheWay), one.Wait.Request.Order)).Select(one => one.Wait)];

        bool IsInTheWay(Entry seat) => seat.Claims.Any(claim => lacking.Contains(claim.FeatureKey));
    }

    public void GiveUp(Entry request) => _givenUp.Add(request.Id);

    private IEnumerable<(Entry Request, Refusal Shortage)> BlockedOf(WaitingHolder holder) =>
        from parts in holder.Requests
        where !_givenUp.Contains(parts[0].Id)
        let shortage = ShortageOf(parts)
        where shortage is not null
        select (parts[0], shortage);

    private bool TryLeave(WaitingHolder holder)
    {
        if (BlockedOf(holder).Any())
        {
            return false;
        }

        Array.ForEach(holder.Seats, seat => _pinned.Replace(seat, null));
        return true;
    }
}
