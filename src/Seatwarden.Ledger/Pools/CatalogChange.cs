using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Describes how a catalog differs from the one before it. After a start there is no earlier catalog.</summary>
internal sealed class CatalogChange(Catalog? before, Catalog after)
{
    private readonly Dictionary<DateOnly, Catalog> _onOtherDays = [];

    private readonly HashSet<string> _reissued = OnlyIn(after, before ?? after)
        .Select(license => FeatureKeys.Of(license.Vendor, license.Name))
        .ToHashSet(FeatureKeys.Comparer);

    public DateOnly? DayBefore => before?.Day;

    public bool IsNewDay => before is not null && before.Day != after.Day;

    public bool MayHaveLostLicense { get; } = before is null || before.Loaded.Count > after.Loaded.Count;

    /// <summary>Whether a feature, or one that its tokens lead to, has a license that it did not have.</summary>
    public bool HasReissued(string featureKey) =>
        after.Find(featureKey) is { } feature && after.Reach(feature).Any(reached => _reissued.Contains(reached.Key));

    public Catalog PresentFilesOn(DateOnly day)
    {
        if (!_onOtherDays.TryGetValue(day, out var catalog))
        {
            catalog = after.On(day);
            _onOtherDays.Add(day, catalog);
        }

        return catalog;
    }

    private static IEnumerable<Feature> OnlyIn(Catalog one, Catalog other) =>
        one.Loaded.ExceptBy(other.Loaded.Select(license => license.UniqueId), license => license.UniqueId);
}
