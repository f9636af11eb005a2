using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Verified licenses and the administrator's rules: an immutable snapshot, swapped whole on a reload.</summary>
internal sealed class Catalog
{
    public const int MaxTokenLevels = 16;

    private static readonly string[] PoolTerms = ["PLATFORMS", "TIME_ZONES", "CLIENT_HOSTID", "HOLD", "USERBASED", "HOSTBASED"];

    private readonly Dictionary<string, ServedFeature> _listings = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Feature> _licenses;
    private readonly Dictionary<ServedFeature, ServedFeature[]> _reach;
    private readonly Dictionary<ServedFeature, ServedFeature> _families = [];

    /// <param name="features">Network features in file order.</param>
    /// <param name="rules">Rules in file order.</param>
    /// <param name="today">Decides which of two exclusive licenses is the one to keep.</param>
    public Catalog(IEnumerable<Feature> features, IReadOnlyList<Rule> rules, DateOnly today)
    {
        foreach (var named in features.DistinctBy(feature => feature.UniqueId).GroupBy(feature => FeatureKeys.Of(feature.Vendor, feature.Name), StringComparer.OrdinalIgnoreCase))
        {
            if (PoolsOf([.. named], today) is [var first, ..] pools)
            {
                _listings.Add(named.Key, new ServedFeature(pools, new FeatureRules(rules, first.License.Name)));
            }
        }

        _licenses = Pools.SelectMany(pool => pool.Upgrades.Prepend(pool.License)).ToDictionary(license => license.UniqueId);
        _reach = Features.ToDictionary(listing => listing, FindReach);
        foreach (var (listing, reach) in _reach)
        {
            foreach (var other in reach.Where(other => FamilyOf(other) != FamilyOf(listing)))
            {
                _families[FamilyOf(other)] = FamilyOf(listing);
            }
        }
    }

    public List<string> Warnings { get; } = [];

    public IReadOnlyCollection<ServedFeature> Features => _listings.Values;

    public IEnumerable<Pool> Pools => Features.SelectMany(listing => listing.Pools);

    public IReadOnlyCollection<Feature> Licenses => _licenses.Values;

    public ServedFeature? Find(string key) => _listings.GetValueOrDefault(key);

    public Feature? FindLicense(string uniqueId) => _licenses.GetValueOrDefault(uniqueId);

    /// <summary>The listing itself, and all that its tokens can lead to.</summary>
    public ServedFeature[] Reach(ServedFeature listing) => _reach[listing];

    /// <summary>Stands for all listings that tokens tie together. They compete for seats, so they have one queue.</summary>
    public ServedFeature FamilyOf(ServedFeature listing)
    {
        while (_families.TryGetValue(listing, out var parent))
        {
            listing = parent;
        }

        return listing;
    }

    private Pool[] PoolsOf(List<Feature> named, DateOnly today)
    {
        // Last year's file is often still there beside its renewal.
        var exclusives = named.Where(feature => feature.KeyType == KeyType.Exclusive).OrderBy(feature => feature.CheckDates(today) is not null).ToList();
        Warnings.AddRange(exclusives.Skip(1).Select(extra => $"{extra.Location}: dropped a second exclusive {extra.Name}; the one at {exclusives[0].Location} is served. A further pool needs KEYTYPE = ADDITIVE."));

        List<Feature> upgrades = [];
        foreach (var upgrade in named.Where(feature => feature.KeyType == KeyType.Upgrade))
        {
            if (UpgradeMisfit(upgrade, exclusives.FirstOrDefault()) is { } misfit)
            {
                Warnings.Add($"{upgrade.Location}: dropped the upgrade of {upgrade.Name}: {misfit}.");
            }
            else
            {
                upgrades.Add(upgrade);
            }
        }

        return
        [
            .. exclusives.Take(1).Select(exclusive => new Pool(exclusive, [.. upgrades])),
            .. named.Where(feature => feature.KeyType is KeyType.Additive or KeyType.Token).Select(feature => new Pool(feature, [])),
        ];
    }

    // An upgrade's seats run under the pool's terms, so a stricter upgrade would be let through unchecked.
    private static string? UpgradeMisfit(Feature upgrade, Feature? exclusive) =>
        exclusive is null ? "there is no exclusive license to add its seats to"
        : upgrade.Terms["VERSION"] is not null && !upgrade.Version.Covers(exclusive.Version) ? $"it is for version {upgrade.Version}, and the exclusive license is for {exclusive.Version}"
        : Array.Find(PoolTerms, term => upgrade.Terms[term] is not null && !upgrade.Terms.All(term).SequenceEqual(exclusive.Terms.All(term))) is { } stricter ? $"its {stricter} differs from the exclusive license's"
        : null;

    private ServedFeature[] FindReach(ServedFeature start)
    {
        List<ServedFeature> found = [start];
        for (var i = 0; i < found.Count; i++)
        {
            foreach (var license in found[i].Pools.Select(pool => pool.License))
            {
                foreach (var dependency in license.TokenDependencies)
                {
                    var next = Find(FeatureKeys.Of(license.Vendor, dependency.Feature));
                    if (next is null && i == 0)
                    {
                        Warnings.Add($"{license.Location}: token {license.Name} depends on {dependency.Feature}, which this server does not have.");
                    }
                    else if (next == start)
                    {
                        Warnings.Add($"{license.Location}: token {start.Name} depends on itself through {license.Name}; a request that goes that way is refused.");
                    }
                    else if (next is not null && !found.Contains(next))
                    {
                        found.Add(next);
                    }
                }
            }
        }

        return [.. found];
    }
}
