using Seatwarden.Ledger.Rules;

namespace Seatwarden.Ledger.Pools;

/// <summary>Everything that a server has under one vendor's feature name: pools in the order they are tried, and rules.</summary>
internal sealed class Listing(Pool[] pools, FeatureRules rules)
{
    public string Key { get; } = KeyOf(pools[0].License.Vendor, pools[0].License.Name);

    public string Name => pools[0].License.Name;

    public string Vendor => pools[0].License.Vendor;

    public Pool[] Pools => pools;

    public FeatureRules Rules => rules;

    /// <summary>Vendor and name as one string, to be compared without regard to case.</summary>
    public static string KeyOf(string vendor, string name) => $"{vendor}/{name}";

    public static string NameIn(string key) => key[(key.IndexOf('/') + 1)..];

    public static string VendorIn(string key) => key[..key.IndexOf('/')];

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
