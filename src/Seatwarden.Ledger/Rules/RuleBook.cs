using System.Collections.Concurrent;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Rules;

/// <summary>
/// All rules of a configuration, sorted by feature. Features with the same rules share one <see cref="FeatureRules"/>, and so do
/// the catalogs of different days. Any thread may use it.
/// </summary>
internal sealed class RuleBook(IReadOnlyList<Rule> rules)
{
    private const string AllFeatures = "";

    private readonly ConcurrentDictionary<string, FeatureRules> _known = new(FeatureKeys.Comparer);
    private readonly Lazy<ClientIndex> _index = new(() => new(rules));

    private readonly ILookup<string, int> _positions = Enumerable.Range(0, rules.Count)
        .ToLookup(position => rules[position].Feature ?? AllFeatures, StringComparer.OrdinalIgnoreCase);

    /// <summary>The rules in file order.</summary>
    public IReadOnlyList<Rule> All => rules;

    /// <param name="pools">The pools of one feature. There is at least one.</param>
    public FeatureRules For(Pool[] pools)
    {
        var license = pools[0].License;
        var key = FeatureKeys.Of(license.Vendor, _positions.Contains(license.Name) ? license.Name : AllFeatures);
        if (_known.TryGetValue(key, out var known))
        {
            return known;
        }

        Rule[] lines =
        [
            .. from position in _positions[license.Name].Concat(_positions[AllFeatures]).Order()
               where rules[position].AppliesTo(license.Vendor, license.Name)
               select rules[position],
        ];
        var made = new FeatureRules(lines, pools, _index);

        // A rule for some of the licenses makes the result depend on the pools.
        return Array.Exists(lines, rule => rule.Filter is not null) ? made : _known.GetOrAdd(key, made);
    }
}
