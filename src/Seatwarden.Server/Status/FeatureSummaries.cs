using Seatwarden.Ledger;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>The numbers of the status, without the names of clients. Read on the ledger's thread, in time independent of the holders.</summary>
internal static class FeatureSummaries
{
    public static List<(ServedFeature Listing, Pool[] Pools, FeatureStatus Status)> Read(SeatLedger ledger, DateOnly today) =>
    [
        .. from feature in ledger.Catalog.Features
           from version in feature.Pools.GroupBy(pool => pool.License.Version).Index()
           select (feature, version.Item.ToArray(), Describe(ledger, feature, [.. version.Item], isFirst: version.Index == 0, today)),
    ];

    private static FeatureStatus Describe(SeatLedger ledger, ServedFeature feature, Pool[] pools, bool isFirst, DateOnly today)
    {
        var use = ledger.CountsOf(feature.Key);
        var license = pools[0].License;
        PoolStatus[] parts =
        [
            .. pools.Select(pool => Part(pool.License, Total(ledger.Catalog, pool, today, 0, []), use.Pool(pool.Key).Seats.Total)),
        ];
        // Dates come from the pools that are in force. What belongs to no pool, such as reservations, goes with the first version.
        var dated = pools.Where(pool => pool.IsLive(today)).DefaultIfEmpty(pools[0]).Select(pool => pool.License).ToList();
        var unpooled = isFirst ? use.Used - feature.Pools.Sum(pool => use.Pool(pool.Key).Seats.Total) : 0;
        return new FeatureStatus(
            feature.Name, license.Version.ToString(), feature.Vendor,
            dated.Any(part => part.Start is null) ? null : dated.Min(part => part.Start),
            dated.Any(part => part.End is null) ? null : dated.Max(part => part.End),
            Upper(license.KeyType), license.Terms["SHARE"] ?? "NONE",
            (int)Math.Min(parts.Sum(part => (long)part.Total), Feature.Unlimited),
            parts.Sum(part => part.Used) + unpooled,
            pools.Sum(pool => use.Pool(pool.Key).Borrowed),
            isFirst ? use.Totals(today).Withheld : 0,
            isFirst ? ledger.QueueLength(feature.Key) : 0,
            Denied: 0,
            [.. parts, .. pools.SelectMany(pool => pool.Upgrades).Select(upgrade => Part(upgrade, upgrade.Count ?? 0, 0))],
            isFirst ? [.. feature.Rules.Reservations.Select(rule => new ReservationStatus(rule.Location.Split(' ')[0], rule.Count, use.UsedBy(rule), rule.Names))] : [],
            [], [], []);
    }

    /// <summary>A token's total is how many of it an idle server could give.</summary>
    private static int Total(Catalog catalog, Pool pool, DateOnly today, int level, Dictionary<Pool, int> known)
    {
        if (!pool.IsToken || !pool.IsLive(today))
        {
            return pool.Capacity(today);
        }

        // Entered as 0 first, which is what a loop back to it is worth.
        if (level < Catalog.MaxTokenLevels && known.TryAdd(pool, 0))
        {
            known[pool] = pool.License.TokenDependencies.Min(dependency => (int)Math.Min(Feature.Unlimited, (catalog.Find(FeatureKeys.Of(pool.License.Vendor, dependency.Feature))?.Pools ?? [])
                .Where(supply => supply.License.Version.Covers(dependency.Version))
                .Sum(supply => Total(catalog, supply, today, level + 1, known) is var seats and not Feature.Unlimited ? seats / dependency.Count : (long)Feature.Unlimited)));
        }

        return known.GetValueOrDefault(pool);
    }

    private static PoolStatus Part(Feature license, int total, long used) => new(license.UniqueId, Upper(license.KeyType), license.Start, license.End, total, used, license.SoftLimit);

    private static string Upper(KeyType type) => type.ToString().ToUpperInvariant();
}
