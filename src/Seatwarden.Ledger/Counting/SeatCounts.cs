using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Running counts over the entries under one catalog, so that no request has to walk them. Rebuilt on a reload.</summary>
internal sealed class SeatCounts(Catalog catalog)
{
    private readonly Dictionary<string, FeatureCounts> _features = new(StringComparer.OrdinalIgnoreCase);

    public FeatureCounts Of(string featureKey) =>
        _features.TryGetValue(featureKey, out var use) ? use : _features[featureKey] = new FeatureCounts(catalog.Find(featureKey));

    public void Replace(Entry? before, Entry? after)
    {
        Count(before, -1);
        Count(after, +1);
    }

    private void Count(Entry? entry, int sign)
    {
        foreach (var claim in entry?.Claims ?? [])
        {
            Of(claim.FeatureKey).Count(entry!, claim, sign);
        }
    }
}
