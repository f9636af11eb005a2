using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Server.Status;

/// <summary>
/// Computes the total that the status shows for a pool. For a token, that is how many an idle server could grant.
/// </summary>
internal sealed class TokenSupply(Catalog catalog, DateOnly today)
{
    private readonly Dictionary<Pool, int> _known = [];

    public int TotalOf(Pool pool, int level = 0)
    {
        if (!pool.IsToken || !pool.IsLive(today))
        {
            return pool.Capacity(today);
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
