using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>The seats of one license and its upgrades. A token is a pool without a bound of its own.</summary>
internal sealed class Pool(Feature license, Feature[] upgrades)
{
    /// <summary>Beyond what all clients together can ask for, and small enough to add up.</summary>
    private const long NoBound = 1L << 52;

    public Feature License => license;

    public IReadOnlyList<Feature> Upgrades => upgrades;

    public IEnumerable<Feature> Licenses => upgrades.Prepend(license);

    /// <summary>An exclusive pool goes by its feature's name, so that its holders carry over to a reissued license.</summary>
    public string Key { get; } = license.KeyType == KeyType.Exclusive
        ? FeatureKeys.Of(license.Vendor, license.Name).ToUpperInvariant()
        : license.UniqueId;

    public bool IsToken => license.KeyType == KeyType.Token;

    private bool IsShared => !IsToken && (license.Share & (Sharing.Host | Sharing.User | Sharing.Custom)) != 0;

    public bool IsLive(DateOnly today) => license.IsWithinDates(today);

    /// <summary>The seats as they are shown, where UNLIMITED is the largest COUNT.</summary>
    public int Capacity(DateOnly today) => (int)Math.Min(Bound(today), Feature.Unlimited);

    /// <summary>How many seats may be out.</summary>
    public long Bound(DateOnly today) => IsLive(today) ? Sum(today, part => part.Count) : 0;

    public long SoftLimit(DateOnly today) =>
        license.SoftLimit is null ? NoBound : Sum(today, part => part.SoftLimit ?? part.Count);

    /// <summary>The sharing group as far as names tell. Null where the license has no sharing.</summary>
    public string? SharingGroupOf(Requester who, WantedFeature wanted)
    {
        if (!IsShared)
        {
            return null;
        }

        return Part(Sharing.Host, who.Host.ToUpperInvariant())
            + Part(Sharing.User, who.User.ToUpperInvariant())
            + Part(Sharing.Custom, wanted.ShareCustom);
    }

    // With its length in front, no name can pose as two.
    private string Part(Sharing by, string value) => license.Share.HasFlag(by) ? $"{value.Length}:{value}" : "-";

    private long Sum(DateOnly today, Func<Feature, int?> seats)
    {
        var total = Widen(seats(license) ?? Feature.Unlimited);
        foreach (var upgrade in upgrades)
        {
            if (upgrade.IsWithinDates(today))
            {
                total += Widen(seats(upgrade) ?? 0);
            }
        }

        return Math.Min(total, NoBound);
    }

    private static long Widen(int seats) => seats == Feature.Unlimited ? NoBound : seats;
}
