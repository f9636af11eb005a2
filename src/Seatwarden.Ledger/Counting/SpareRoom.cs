using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// The unused seats in a feature's other pools. A checkout moves to one successor as a whole, so four seats overfill one of two
/// successors with two each. Those seats are still paid for, and their holder must not be told that they have expired.
/// </summary>
internal sealed class SpareRoom(SeatLedger ledger)
{
    private readonly Dictionary<Pool, long> _taken = [];

    /// <summary>Counts the seats against other pools that could serve the entry, if those have room for all of them.</summary>
    public bool TryTake(Pool overfull, Entry entry, Claim claim, long seats)
    {
        var catalog = ledger.Catalog;
        var others = Successions.Candidates(catalog, overfull, entry, claim).Where(pool => pool != overfull).ToList();
        if (!overfull.IsLive(catalog.Day) || others.Sum(RoomIn) < seats)
        {
            return false;
        }

        foreach (var pool in others)
        {
            var part = Math.Min(seats, RoomIn(pool));
            _taken[pool] = _taken.GetValueOrDefault(pool) + part;
            seats -= part;
        }

        return true;

        long RoomIn(Pool pool)
        {
            var used = ledger.CountsOf(claim.FeatureKey).Pool(pool.Key).Seats.Total + _taken.GetValueOrDefault(pool);
            return Math.Max(0, pool.Bound(catalog.Day) - used);
        }
    }
}
