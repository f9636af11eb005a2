using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Finds the waits that no departure can end. A client that waits is taken to keep what it holds until it is served, and
/// everybody else to leave in the end.
/// </summary>
internal sealed class DeadlockDetector(IEnumerable<WaitingHolder> holders, Catalog catalog)
{
    private readonly List<WaitingHolder> _stuck = [.. holders];
    private readonly SeatCounts _pinned = SeatCounts.OfOnly(holders.SelectMany(holder => holder.Seats), catalog);
    private readonly HashSet<EntryId> _givenUp = [];

    /// <summary>Why a request would be refused if only the seats of those who are still stuck were out.</summary>
    public Refusal? ShortageOf(Entry request) =>
        Planner.Find(catalog, _pinned, request, awaited: null).Refusal is { IsShortage: true } shortage ? shortage : null;

    /// <summary>Lets all leave who could be served in the end.</summary>
    /// <returns>The waits that remain. The last is the newest of a client whose seats are in the way.</returns>
    public List<(Entry Request, Refusal Shortage)> Remaining()
    {
        int left;
        do
        {
            left = _stuck.RemoveAll(TryLeave);
        }
        while (left > 0);

        var blocked = _stuck.SelectMany(BlockedOf, (holder, wait) => (holder.Seats, Wait: wait)).ToList();
        var lacking = blocked.Select(one => one.Wait.Shortage.Lack?.FeatureKey).ToHashSet(FeatureKeys.Comparer);
        return [.. blocked.OrderBy(one => (one.Seats.Any(IsInTheWay), one.Wait.Request.Order)).Select(one => one.Wait)];

        bool IsInTheWay(Entry seat) => seat.Claims.Any(claim => lacking.Contains(claim.FeatureKey));
    }

    public void GiveUp(Entry request) => _givenUp.Add(request.Id);

    private IEnumerable<(Entry Request, Refusal Shortage)> BlockedOf(WaitingHolder holder) =>
        from request in holder.Requests
        where !_givenUp.Contains(request.Id)
        let shortage = ShortageOf(request)
        where shortage is not null
        select (request, shortage);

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
