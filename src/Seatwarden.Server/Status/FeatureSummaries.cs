using Seatwarden.Ledger;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>
/// The numbers of one version of a feature. Those that belong to no pool, such as reservations and refusals, are shown with the
/// first version.
/// </summary>
internal sealed record FeatureSummary(ServedFeature Feature, Pool[] Pools, bool IsFirstVersion, FeatureStatus Status)
{
    public string FeatureKey => Feature.Key;
}

/// <summary>
/// Reads the numbers for the status, without the clients. It runs on the ledger's thread, so its cost must not grow with the
/// number of holders.
/// </summary>
internal static class FeatureSummaries
{
    public static List<FeatureSummary> Read(SeatLedger ledger, DateOnly today)
    {
        List<FeatureSummary> summaries = [];
        var freeSeats = ledger.FreeOn(today);
        foreach (var feature in ledger.Catalog.Features)
        {
            foreach (var (index, version) in feature.Pools.GroupBy(pool => pool.License.Version).Index())
            {
                Pool[] pools = [.. version];
                var status = DescribePools(ledger, feature, pools, freeSeats, today);
                var isFirst = index == 0;
                summaries.Add(new(feature, pools, isFirst, isFirst ? WithUnpooled(status, ledger, feature, today) : status));
            }
        }

        return summaries;
    }

    private static FeatureStatus DescribePools(
        SeatLedger ledger,
        ServedFeature feature,
        Pool[] pools,
        FreeSeats freeSeats,
        DateOnly today)
    {
        var counts = ledger.CountsOf(feature.Key);
        var license = pools[0].License;
        var all = new TokenSupply(ledger.Catalog, today, pool => pool.Capacity(today));
        var free = new TokenSupply(ledger.Catalog, today, freeSeats.In);
        var parts = Array.ConvertAll(pools, pool =>
            DescribePart(pool.License, all.TotalOf(pool), counts.Pool(pool.Key).Seats.Total));
        var upgrades = pools.SelectMany(pool => pool.Upgrades).ToList();
        var inForce = pools.Where(pool => pool.IsLive(today)).DefaultIfEmpty(pools[0]).Select(pool => pool.License).ToList();
        var end = inForce.Concat(upgrades.Where(upgrade => upgrade.IsWithinDates(today))).Min(part => part.End);
        var waiters = ledger.QueueLengths(feature.Key).Where(asked => feature.VersionFor(asked.Key, today) == license.Version);
        return new FeatureStatus(
            feature.Name,
            license.Version.ToString(),
            feature.Vendor,
            Start: inForce.Any(part => part.Start is null) ? null : inForce.Min(part => part.Start),
            End: end,
            KeyType: KeyTypeOf(license),
            Share: license.Terms["SHARE"] ?? "NONE",
            Total: (int)Math.Min(parts.Sum(part => (long)part.Total), Feature.Unlimited),
            Used: parts.Sum(part => part.Used),
            Borrowed: pools.Sum(pool => counts.Pool(pool.Key).Borrowed),
            Reserved: 0,
            Queued: waiters.Sum(asked => asked.Value),
            Denied: 0,
            Pools: [.. parts, .. upgrades.Select(upgrade => DescribePart(upgrade, upgrade.Count ?? 0, used: 0))],
            Reservations: [],
            Holders: [],
            Holds: [],
            Queue: [])
        {
            Free = (int)Math.Min(pools.Sum(pool => (long)free.TotalOf(pool)), Feature.Unlimited),
            RenewedUntil = RenewedUntil(feature, license.Version, end, today),
            UnusedLicenses = [],
            NamedPlaces = [],
            SetAside = [],
        };

        PoolStatus DescribePart(Feature part, int total, long used) =>
            new(part.UniqueId, KeyTypeOf(part), part.Start, part.End, total, used, part.SoftLimit)
            {
                Renewed = part.End < DateOnly.MaxValue && !ledger.Catalog.Unrenewed.Contains(part),
            };
    }

    private static DateOnly? RenewedUntil(ServedFeature feature, FeatureVersion version, DateOnly? end, DateOnly today)
    {
        // A renewal may have a higher version.
        var firstLoss = feature.Unrenewed
            .Where(license => license.End >= today)
            .Where(license => license.Version == version || (license.Start > today && license.Version.Covers(version)))
            .Min(license => license.End) ?? DateOnly.MaxValue;
        return end >= today && firstLoss > end ? firstLoss : null;
    }

    private static FeatureStatus WithUnpooled(FeatureStatus status, SeatLedger ledger, ServedFeature feature, DateOnly today)
    {
        var counts = ledger.CountsOf(feature.Key);
        var fromUnloadedLicenses = counts.Used - feature.Pools.Sum(pool => counts.Pool(pool.Key).Seats.Total);
        return status with
        {
            Used = status.Used + fromUnloadedLicenses,
            Reserved = counts.Totals(today).Withheld + counts.HeldBack,
            Reservations = Array.ConvertAll(feature.Rules.Reservations, rule =>
                new ReservationStatus(Rule: rule.Location.Split(' ')[0], rule.Count, counts.UsedBy(rule), rule.Names)),
            UnusedLicenses = [.. UnusedOf(feature, today).Select(Describe)],
        };
    }

    // An exclusive license forms the pool even before its START, if there is no other. It is still listed as unused until then.
    private static IEnumerable<UnusedLicense> UnusedOf(ServedFeature feature, DateOnly today) => feature.Pools
        .Select(pool => pool.License)
        .Where(license => license.KeyType == KeyType.Exclusive && license.Start > today)
        .Select(license => new UnusedLicense(license, license.Start, UnusedLicense.BeforeItsStart))
        .Concat(feature.Unused);

    private static UnusedLicenseStatus Describe(UnusedLicense unused) => new(
        unused.License.UniqueId,
        KeyTypeOf(unused.License),
        unused.License.Version.ToString(),
        unused.License.Count,
        unused.License.Start,
        unused.License.End,
        unused.FirstDay,
        unused.Reason);

    private static string KeyTypeOf(Feature license) => license.KeyType.ToString().ToUpperInvariant();
}
