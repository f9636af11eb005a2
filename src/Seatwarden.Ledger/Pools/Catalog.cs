using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Ledger.Pools;

/// <summary>
/// Verified licenses and the administrator's rules, as of one day. It is immutable, and swapped whole on a reload and at
/// midnight.
/// </summary>
internal sealed class Catalog
{
    public const int MaxTokenLevels = 16;

    private readonly Dictionary<string, ServedFeature> _features = new(FeatureKeys.Comparer);
    private readonly Dictionary<string, Feature> _licenses;
    private readonly RuleBook _rules;
    private readonly Dictionary<ServedFeature, ServedFeature[]> _reach;
    private readonly Dictionary<ServedFeature, List<ServedFeature>> _families = [];

    /// <param name="licenses">Network licenses in file order.</param>
    /// <param name="rules">Rules in file order.</param>
    /// <param name="day">Decides which of several exclusive licenses is in force.</param>
    public Catalog(IEnumerable<Feature> licenses, IReadOnlyList<Rule> rules, DateOnly day)
        : this(licenses, new RuleBook(rules), day)
    {
    }

    private Catalog(IEnumerable<Feature> licenses, RuleBook rules, DateOnly day)
    {
        _rules = rules;
        Day = day;
        Loaded = [.. licenses.DistinctBy(license => license.UniqueId)];
        foreach (var named in ByFeature(Loaded))
        {
            var pools = PoolBuilder.Build(named, new ExclusiveChoice(named).On(day));
            UnusedLicense[] unused = [.. UnusedLicense.Among(named, pools, day)];
            Unused.AddRange(unused);
            if (pools.Length > 0)
            {
                var feature = new ServedFeature(pools, rules.For(pools), named) { Unused = unused };
                _features.Add(feature.Key, feature);
            }
        }

        _licenses = Pools.SelectMany(pool => pool.Licenses).ToDictionary(license => license.UniqueId);
        _reach = Features.ToDictionary(feature => feature, FindReach);
        JoinFamilies();
    }

    public DateOnly Day { get; }

    public IReadOnlyList<Rule> Rules => _rules.All;

    /// <summary>Every license in the files, in their order, whether or not it is in force.</summary>
    public IReadOnlyList<Feature> Loaded { get; }

    /// <summary>Licenses that renew themselves, each with the last day on which its next issue is not yet overdue.</summary>
    public IReadOnlyList<(string UniqueId, DateOnly Until)> SelfRenewing { get; init; } = [];

    /// <summary>The origins of the licenses that came from an activation.</summary>
    public IReadOnlyList<LicenseOrigin> Origins { get; init; } = [];

    /// <summary>
    /// If set, nothing new is granted, and clients get this error. It is set when the rules may not be the ones that the
    /// administrator intends.
    /// </summary>
    public LicenseError? Suspension { get; init; }

    public List<UnusedLicense> Unused { get; } = [];

    public List<string> Warnings { get; } = [];

    public IReadOnlyCollection<ServedFeature> Features => _features.Values;

    public IEnumerable<Pool> Pools => Features.SelectMany(feature => feature.Pools);

    /// <summary>The licenses that make up the pools.</summary>
    public IReadOnlyCollection<Feature> Licenses => _licenses.Values;

    /// <summary>The licenses in the pools, less the additive ones, tokens and upgrades that are outside their dates.</summary>
    public IEnumerable<Feature> InForce => Licenses.Except(Unused.Select(unused => unused.License));

    /// <summary>The licenses in the pools, and those that will take effect on a later day.</summary>
    public IEnumerable<Feature> EverInForce =>
        Licenses.Union(Unused.Where(unused => unused.FirstDay is not null).Select(unused => unused.License));

    /// <summary>The licenses whose END will cost the site seats, or already has.</summary>
    public IReadOnlySet<Feature> Unrenewed => field ??= Features
        .SelectMany(feature => feature.Unrenewed)
        .ExceptBy(SelfRenewing.Where(own => Day <= own.Until).Select(own => own.UniqueId), license => license.UniqueId)
        .ToHashSet();

    public static IEnumerable<Feature[]> ByFeature(IEnumerable<Feature> licenses) => licenses
        .GroupBy(license => FeatureKeys.Of(license.Vendor, license.Name), FeatureKeys.Comparer)
        .Select(named => named.ToArray());

    /// <summary>Returns the catalog that the same licenses and rules give on another day.</summary>
    public Catalog On(DateOnly day) => day == Day ? this : Copy(_rules, day, Suspension);

    public Catalog With(IReadOnlyList<Rule> rules) => Copy(new(rules), Day, Suspension);

    public Catalog SuspendedBy(LicenseError why) => Copy(_rules, Day, why);

    public ServedFeature? Find(string key) => _features.GetValueOrDefault(key);

    public Feature? FindLicense(string uniqueId) => _licenses.GetValueOrDefault(uniqueId);

    /// <returns>Null if a reload has taken the pool away since the grant.</returns>
    public Pool? FindPool(Claim claim) => Find(claim.FeatureKey)?.FindPool(claim.Pool);

    /// <summary>Returns the feature itself, and every feature that its tokens can lead to.</summary>
    public ServedFeature[] Reach(ServedFeature feature) => _reach[feature];

    /// <summary>Whether any of those claims is on a feature that the request could take.</summary>
    public bool CouldDrawOn(WantedFeature wanted, Claim[] claims) =>
        Find(wanted.FeatureKey) is { } feature && claims.Any(claim => Reach(feature).Contains(Find(claim.FeatureKey)));

    /// <summary>
    /// Returns the feature's family: all features that tokens tie together. They compete for seats, so they have one queue. All
    /// members give the same object.
    /// </summary>
    public IReadOnlyList<ServedFeature> FamilyOf(ServedFeature feature) => _families[feature];

    /// <summary>
    /// Returns the rules of each feature that a request can reach, if they name a group of the operating system.
    /// </summary>
    public List<FeatureRules> RulesWithSystemGroups(string featureKey) => Find(featureKey) is { } feature
        ? [.. Reach(feature).Select(reached => reached.Rules).Where(rules => rules.WithSystemGroups.Length > 0)]
        : [];

    private Catalog Copy(RuleBook rules, DateOnly day, LicenseError? closure) =>
        new(Loaded, rules, day) { SelfRenewing = SelfRenewing, Origins = Origins, Suspension = closure };

    private void JoinFamilies()
    {
        foreach (var feature in Features)
        {
            _families.Add(feature, [feature]);
        }

        foreach (var (feature, reach) in _reach)
        {
            foreach (var other in reach.Where(other => _families[other] != _families[feature]))
            {
                var (one, two) = (_families[feature], _families[other]);
                var (larger, smaller) = one.Count >= two.Count ? (one, two) : (two, one);
                larger.AddRange(smaller);
                smaller.ForEach(member => _families[member] = larger);
            }
        }
    }

    private ServedFeature[] FindReach(ServedFeature start)
    {
        List<ServedFeature> found = [start];
        HashSet<ServedFeature> seen = [];
        for (var i = 0; i < found.Count; i++)
        {
            foreach (var (token, dependency) in DependenciesOf(found[i]))
            {
                var next = Find(FeatureKeys.Of(token.Vendor, dependency.Feature));
                if (next is null && found[i] == start)
                {
                    Warnings.Add(
                        $"{token.Location}: token {token.Name} depends on {dependency.Feature}, "
                        + "which this server does not have.");
                }
                else if (next == start)
                {
                    Warnings.Add(
                        $"{token.Location}: token {start.Name} depends on itself through {token.Name}; "
                        + "a request that goes that way is refused.");
                }
                else if (next is not null && seen.Add(next))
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
