using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Running counts of all features under one catalog, so that no request has to walk the entries.</summary>
/// <remarks>
/// The counts derive from the entries, are never stored, and are rebuilt when the catalog changes. Between decisions they must
/// equal what counting every entry afresh would give, since the planner grants seats by them alone. Only the ledger's thread may
/// use them, even to read: a lookup can add an empty counter.
/// </remarks>
internal sealed class SeatCounts(Catalog catalog)
{
    private readonly Dictionary<string, FeatureCounts> _features = new(FeatureKeys.Comparer);
    private int _reasonsToHoldAllBack;

    /// <summary>Returns the counts as they would be if only these entries were out.</summary>
    public static SeatCounts OfOnly(IEnumerable<Entry> entries, Catalog catalog)
    {
        var counts = new SeatCounts(catalog);
        foreach (var entry in entries)
        {
            counts.Replace(null, entry);
        }

        return counts;
    }

    public FeatureCounts Of(string featureKey)
    {
        if (!_features.TryGetValue(featureKey, out var counts))
        {
            counts = new FeatureCounts(catalog.Find(featureKey));
            _features.Add(featureKey, counts);
        }

        return counts;
    }

    /// <summary>Returns how many of a feature's seats are held back, or int.MaxValue while all seats are.</summary>
    public long HeldBack(FeatureCounts feature) => _reasonsToHoldAllBack > 0 ? int.MaxValue : feature.HeldBack;

    /// <summary>Returns the user places or the host places of the claim's pool, whichever the place belongs to.</summary>
    public NamedPlaces PlacesOf(Claim claim, string place) => Of(claim.FeatureKey).Pool(claim.Pool).PlacesWith(place);

    public void Replace(Entry? before, Entry? after)
    {
        Count(before, -1);
        Count(after, +1);
    }

    private void Count(Entry? entry, int sign)
    {
        switch (entry)
        {
            case null or { Kind: EntryKind.Unconfirmed }:
                return;
            case { Kind: EntryKind.HeldBack } when HeldBackSeats.IsAll(entry.Wanted.FeatureKey):
                _reasonsToHoldAllBack += sign;
                return;
            case { Kind: EntryKind.HeldBack }:
                Of(entry.Wanted.FeatureKey).HeldBack += sign * entry.Count;
                return;
        }

        foreach (var claim in entry.Claims)
        {
            Of(claim.FeatureKey).Count(entry, claim, sign);
        }
    }
}
