using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Server.Status;

/// <summary>
/// Computes a pool's seats for the status. For a token, that is how many could be granted from the seats of its dependencies.
/// </summary>
/// <param name="catalog">The pools.</param>
/// <param name="today">The day whose licenses count.</param>
/// <param name="seatsOf">Gives the seats of a pool that is no token: all of them, or those that are free.</param>
internal sealed class TokenSupply(Catalog catalog, DateOnly today, Func<Pool, int> seatsOf)
{
    private readonly Dictionary<Pool, int> _known = [];

    public int TotalOf(Pool pool, int level = 0)
    {
        if (!pool.IsToken || !pool.IsLive(today))
        {
            return seatsOf(pool);
        }

        // Enter the pool as 0 first, so that a cycle of tokens that leads back to it adds nothing.
        if (level < Catalog.MaxTokenLevels && _known.TryAdd(pool, 0))
        {
            var token = pool.License;
            _known[pool] = token.TokenDependencies.Min(dependency => TokensFrom(dependency, token.Vendor, level + 1));
        }

        return _known.GetValueOrDefault(pool);
    }

    private int TokensFrom(TokenDependency dependency, string vendor, int level)
    {
        var pools = catalog.Find(FeatureKeys.Of(vendor, dependency.Feature))?.Pools ?? [];
        var tokens = 0L;
        foreach (var pool in pools.Where(pool => pool.License.Version.Covers(dependency.Version)))
        {
            var seats = TotalOf(pool, level);
            tokens += seats == Feature.Unlimited ? seats : seats / dependency.Count;
        }

        return (int)Math.Min(tokens, Feature.Unlimited);
    }
}
