using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Everything that a server has under one vendor's feature name: pools in the order they are tried, and rules.</summary>
internal sealed class ServedFeature(Pool[] pools, FeatureRules rules, Feature[] licenses)
{
    private readonly Dictionary<string, Pool>? _byKey = pools.Length > 1 ? pools.ToDictionary(pool => pool.Key) : null;

    public string Key { get; } = FeatureKeys.Of(pools[0].License.Vendor, pools[0].License.Name);

    public string Name => pools[0].License.Name;

    public string Vendor => pools[0].License.Vendor;

    public Pool[] Pools => pools;

    public FeatureRules Rules => rules;

    /// <summary>All of the feature's licenses in the files, whether or not they are in force.</summary>
    public Feature[] Licenses => licenses;

    /// <summary>Those of them that give no seats on the catalog's day.</summary>
    public UnusedLicense[] Unused { get; init; } = [];

    /// <summary>The pools from the lowest version up.</summary>
    public Pool[] Ascending => field ??= ByVersion(direction: 1);

    public Pool[] Descending => field ??= ByVersion(direction: -1);

    /// <summary>Whether a license or a rule can give one client seats in a pool that it would not give another.</summary>
    public bool KeepsSeatsForClients { get; } = rules.Reservations.Any(rule => rule.Filter is not null)
        || pools.Any(pool => pool.IsShared || pool.License is { UserBased: not null } or { HostBased: not null });

    /// <summary>Whether RESERVE rules keep their seats in some of the pools rather than in any.</summary>
    public bool ReservesInSomePools { get; } = rules.Reservations.Any(rule => rule.Filter is not null)
        || (rules.Reservations.Length > 0 && pools.DistinctBy(pool => pool.License.Version).Count() > 1);

    /// <summary>The licenses whose end costs seats, since the files have no renewal for them.</summary>
    public Feature[] Unrenewed => field ??= [.. Renewals.Lacking(licenses)];

    /// <summary>Returns the version that a waiter is shown with: the lowest in force that would serve it.</summary>
    public FeatureVersion VersionFor(FeatureVersion wanted, DateOnly today) => pools
        .OrderBy(pool => (!pool.License.Version.Covers(wanted), !pool.IsLive(today)))
        .ThenBy(pool => (pool.License.Version.Major, pool.License.Version.Minor))
        .First().License.Version;

    /// <summary>Returns the pools that are in force on another day.</summary>
    public Pool[] PoolsOn(DateOnly day) => PoolBuilder.InForceOn(day, licenses);

    public bool Is(Feature license) => FeatureKeys.Comparer.Equals(Key, FeatureKeys.Of(license.Vendor, license.Name));

    public Pool? FindPool(string key) => _byKey?.GetValueOrDefault(key) ?? (pools[0].Key == key ? pools[0] : null);

    // Tokens are alternatives that are tried in file order, so sorting by version does not move them.
    private Pool[] ByVersion(long direction)
    {
        var sorted = new Queue<Pool>(pools
            .Where(pool => !pool.IsToken)
            .OrderBy(pool => (direction * pool.License.Version.Major, direction * pool.License.Version.Minor)));
        return Array.ConvertAll(pools, pool => pool.IsToken ? pool : sorted.Dequeue());
    }
}
