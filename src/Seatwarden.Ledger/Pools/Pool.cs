using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>The seats of one license and its upgrades. A token is a pool without a bound of its own.</summary>
internal sealed class Pool(Feature license, Feature[] upgrades)
{
    /// <summary>Stands for UNLIMITED. It is more than all clients together can ask for, yet sums of it do not overflow.</summary>
    private const long NoBound = 1L << 52;

    public Feature License => license;

    public IReadOnlyList<Feature> Upgrades => upgrades;

    public IEnumerable<Feature> Licenses => upgrades.Prepend(license);

    /// <summary>
    /// Identifies the pool in claims. An exclusive pool has its feature's key instead of a UNIQUEID, so that its holders carry
    /// over to a reissued license.
    /// </summary>
    public string Key { get; } = license.KeyType == KeyType.Exclusive
        ? FeatureKeys.Of(license.Vendor, license.Name).ToUpperInvariant()
        : license.UniqueId;

    public bool IsToken => license.KeyType == KeyType.Token;

    public bool IsShared => !IsToken && (license.Share & (Sharing.Host | Sharing.User | Sharing.Custom)) != 0;

    public bool IsLive(DateOnly today) => license.IsWithinDates(today);

    /// <summary>Returns the seat count for display, with UNLIMITED as the largest COUNT.</summary>
    public int Capacity(DateOnly today) => (int)Math.Min(Bound(today), Feature.Unlimited);

    /// <summary>Returns how many seats may be out on a day, which is none outside the license's dates.</summary>
    public long Bound(DateOnly today) => IsLive(today) ? Sum(today, part => part.Count) : 0;

    public long SoftLimit(DateOnly today) =>
        license.SoftLimit is null ? NoBound : Sum(today, part => part.SoftLimit ?? part.Count);

    /// <summary>
    /// Returns the sharing group by names alone, without telling machines apart. Null if the license has no sharing.
    /// </summary>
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

    // The length prefix keeps different names, such as "ab" + "c" and "a" + "bc", from giving the same group.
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
