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
    public static Pool[] For(Entry request, ServedFeature feature, FeatureCounts counts) =>
        feature.Pools.Length == 1 ? feature.Pools : Sort(request, feature.Pools, counts);

    private static Pool[] Sort(Entry request, Pool[] pools, FeatureCounts counts)
    {
        var direction = request.Kind == EntryKind.Reservation ? -1L : 1L;
        var byVersion = new Queue<Pool>(pools
            .Where(pool => !pool.IsToken)
            .OrderBy(pool => (direction * pool.License.Version.Major, direction * pool.License.Version.Minor)));

        // Tokens are alternatives that are tried in file order, so sorting by version does not move them.
        var inOrder = Array.ConvertAll(pools, pool => pool.IsToken ? pool : byVersion.Dequeue());
        return [.. inOrder.OrderByDescending(HasSeatsForClient)];

        bool HasSeatsForClient(Pool pool) =>
            counts.Pool(pool.Key).HasSeatsFor(request, pool) || counts.IsReservedFor(request.Who, pool);
    }
}
