using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// Orders a feature's pools for a request, so that it leaves the most useful seats to others: first the pools that already have
/// seats for the client, then from the lowest version up. A reservation goes from the highest version down, since its jobs may
/// need any version.
/// </summary>
internal static class PoolOrder
{
    public static Pool[] For(Entry request, ServedFeature feature, FeatureCounts counts)
    {
        if (feature.Pools.Length == 1)
        {
            return feature.Pools;
        }

        var byVersion = request.Kind == EntryKind.Reservation ? feature.Descending : feature.Ascending;
        var mayHaveSeats = feature.KeepsSeatsForClients || counts.Holds > 0 || request.Wanted.Reservation is not null;
        return mayHaveSeats ? WithSeatsFirst(byVersion, request, counts) : byVersion;
    }

    private static Pool[] WithSeatsFirst(Pool[] pools, Entry request, FeatureCounts counts) =>
    [
        .. pools.OrderByDescending(pool =>
            counts.Pool(pool.Key).HasSeatsFor(request, pool) || counts.IsReservedFor(request.Who, pool)),
    ];
}
