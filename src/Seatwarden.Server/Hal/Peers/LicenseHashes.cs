using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Server.Configuration;

namespace Seatwarden.Server.Hal.Peers;

/// <summary>A member's licenses as it names them to its peers.</summary>
internal sealed class LicenseHashes(Catalog catalog, IReadOnlyList<ActivatedLicenses> activated)
{
    /// <summary>
    /// Of every license in the files, so it is the same on any day. An activation's go by its token, as each member fetches
    /// their next issue in its own time.
    /// </summary>
    public string OfAll { get; } = HashOf(catalog.Loaded
        .Select(license => license.UniqueId)
        .Except(activated.SelectMany(one => one.Licenses).Select(license => license.UniqueId))
        .Union(activated.Select(one => one.Origin.Token)));

    /// <summary>What release 1.0 would say, were it started today on these files.</summary>
    public string OfRelease1 { get; } = AsRelease1(catalog, catalog.Day);

    /// <summary>The same for every day on which it could have been started.</summary>
    public IReadOnlySet<string> OfRelease1OnAnyDay { get; } =
        ExclusiveChoice.TurningDays(catalog.Loaded.Where(license => license.KeyType == KeyType.Exclusive))
            .Append(DateOnly.MinValue)
            .Select(day => AsRelease1(catalog, day))
            .ToHashSet();

    // It keeps the first exclusive license that is within its dates, or else the first.
    private static string AsRelease1(Catalog catalog, DateOnly day) => HashOf(
        from named in Catalog.ByFeature(catalog.Loaded)
        let exclusive = named.Where(license => license.KeyType == KeyType.Exclusive).MaxBy(license => license.IsWithinDates(day))
        from pool in PoolBuilder.Build(named, exclusive)
        from license in pool.Licenses
        select license.UniqueId);

    private static string HashOf(IEnumerable<string> ids) =>
        Convert.ToHexString(Hashes.Sha256(string.Concat(ids.Order(StringComparer.Ordinal))), 0, 8);
}
