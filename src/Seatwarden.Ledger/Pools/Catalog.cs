using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Verified licenses and the administrator's rules: an immutable snapshot, swapped whole on a reload.</summary>
internal sealed class Catalog
{
    public const int MaxTokenLevels = 16;

    private readonly Dictionary<string, ServedFeature> _features = new(FeatureKeys.Comparer);
    private readonly Dictionary<string, Feature> _licenses;
    private readonly Dictionary<ServedFeature, ServedFeature[]> _reach;
    private readonly Dictionary<ServedFeature, ServedFeature> _families = [];

    /// <param name="licenses">Network licenses in file order.</param>
    /// <param name="rules">Rules in file order.</param>
    /// <param name="today">Decides which of two exclusive licenses is the one to keep.</param>
    public Catalog(IEnumerable<Feature> licenses, IReadOnlyList<Rule> rules, DateOnly today)
    {
        var byFeature = licenses
            .DistinctBy(license => license.UniqueId)
            .GroupBy(license => FeatureKeys.Of(license.Vendor, license.Name), FeatureKeys.Comparer);
        foreach (var named in byFeature)
        {
            var pools = PoolBuilder.Build([.. named], today, Warnings);
            if (pools.Length > 0)
            {
                _features.Add(named.Key, new ServedFeature(pools, new FeatureRules(rules, pools[0].License.Name)));
            }
        }

        _licenses = Pools.SelectMany(pool => pool.Upgrades.Prepend(pool.License)).ToDictionary(license => license.UniqueId);
        _reach = Features.ToDictionary(feature => feature, FindReach);
        JoinFamilies();
    }

    public List<string> Warnings { get; } = [];

    public IReadOnlyCollection<ServedFeature> Features => _features.Values;

    public IEnumerable<Pool> Pools => Features.SelectMany(feature => feature.Pools);

    public IReadOnlyCollection<Feature> Licenses => _licenses.Values;

    public ServedFeature? Find(string key) => _features.GetValueOrDefault(key);

    public Feature? FindLicense(string uniqueId) => _licenses.GetValueOrDefault(uniqueId);

    /// <returns>Null if a reload has taken the pool away since the grant.</returns>
    public Pool? FindPool(Claim claim) => Find(claim.FeatureKey)?.FindPool(claim.Pool);

    /// <summary>The feature itself, and all that its tokens can lead to.</summary>
    public ServedFeature[] Reach(ServedFeature feature) => _reach[feature];

    /// <summary>Stands for all features that tokens tie together. They compete for seats, so they have one queue.</summary>
    public ServedFeature FamilyOf(ServedFeature feature)
    {
        while (_families.TryGetValue(feature, out var parent))
        {
            feature = parent;
        }

        return feature;
    }

    private void JoinFamilies()
    {
        foreach (var (feature, reach) in _reach)
        {
            foreach (var other in reach)
            {
                if (FamilyOf(other) != FamilyOf(feature))
                {
                    _families[FamilyOf(other)] = FamilyOf(feature);
                }
            }
        }
    }

    private ServedFeature[] FindReach(ServedFeature start)
    {
        List<ServedFeature> found = [start];
        for (var i = 0; i < found.Count; i++)
        {
            foreach (var (token, dependency) in DependenciesOf(found[i]))
            {
                var next = Find(FeatureKeys.Of(token.Vendor, dependency.Feature));
                if (next is null && found[i] == start)
                {
                    Warnings.Add(
                        $"{token.Location}: token {token.Name} depends on {dependency.Feature}, which this server does not have.");
                }
                else if (next == start)
                {
                    Warnings.Add(
                        $"{token.Location}: token {start.Name} depends on itself through {token.Name}; "
                        + "a request that goes that way is refused.");
                }
                else if (next is not null && !found.Contains(next))
                {
                    found.Add(next);
                }
            }
        }

        return [.. found];
    }

    private static IEnumerable<(Feature Token, TokenDependency Dependency)> DependenciesOf(ServedFeature feature) =>
        from pool in feature.Pools
        from dependency in pool.License.TokenDependencies
        select (pool.License, dependency);
}
