using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Running counts over the entries under one catalog, so that no request has to walk them. Rebuilt on a reload.</summary>
internal sealed class Occupancy(Catalog catalog)
{
    private readonly Dictionary<string, FeatureUse> _features = new(StringComparer.OrdinalIgnoreCase);

    public FeatureUse Of(string featureKey) =>
        _features.TryGetValue(featureKey, out var use) ? use : _features[featureKey] = new FeatureUse(catalog.Find(featureKey));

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
