using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Everything that a server has under one vendor's feature name: pools in the order they are tried, and rules.</summary>
internal sealed class ServedFeature(Pool[] pools, FeatureRules rules)
{
    public string Key { get; } = FeatureKeys.Of(pools[0].License.Vendor, pools[0].License.Name);

    public string Name => pools[0].License.Name;

    public string Vendor => pools[0].License.Vendor;

    public Pool[] Pools => pools;

    public FeatureRules Rules => rules;

    public bool ReservesAcrossVersions { get; } =
        rules.Reservations.Length > 0 && pools.DistinctBy(pool => pool.License.Version).Count() > 1;

    public bool Is(Feature license) => FeatureKeys.Comparer.Equals(Key, FeatureKeys.Of(license.Vendor, license.Name));

    public Pool? FindPool(string key)
    {
        foreach (var pool in pools)
        {
            if (pool.Key == key)
            {
                return pool;
            }
        }

        return null;
    }
}
