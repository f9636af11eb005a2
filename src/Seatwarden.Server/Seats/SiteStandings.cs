using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Works out how many seats of a feature a client could draw on, and until when: the first END that costs seats because no
/// renewal is installed. Every grant carries this, so it is kept for each catalog. Any thread may call it.
/// </summary>
internal sealed class SiteStandings(Catalog catalog)
{
    /// <summary>Clients choose their versions and exclusions, and could otherwise fill the memory with them.</summary>
    private const int MaxKept = 10_000;

    private const int LongestKey = 1000;

    private static readonly ConditionalWeakTable<Catalog, SiteStandings> Known = [];

    private readonly ConcurrentDictionary<(string Feature, FeatureVersion, string Excluded), LicenseStanding?> _kept = [];

    private readonly ILookup<string, LicenseOrigin> _origins = catalog.Origins
        .SelectMany(origin => origin.NoncePrefixes, (origin, prefix) => (origin, prefix))
        .ToLookup(pair => pair.prefix, pair => pair.origin);

    /// <returns>Null if no license could serve the request.</returns>
    public static LicenseStanding? Of(Catalog catalog, WantedFeature wanted)
    {
        var site = Known.GetValue(catalog, static catalog => new(catalog));
        var key = (wanted.FeatureKey, wanted.Version, Excluded: string.Concat(wanted.Excluded));
        if (site._kept.TryGetValue(key, out var standing))
        {
            return standing;
        }

        var supply = new TokenSupply(catalog, catalog.Day, pool => IsExcluded(pool, wanted) ? 0 : pool.Capacity(catalog.Day));
        standing = site.Find(wanted, known: [], level: 0) is { } found
            ? found with { Seats = Capped(PoolsFor(catalog, wanted).Sum(pool => (long)supply.TotalOf(pool))) }
            : null;
        if (site._kept.Count < MaxKept && key.Excluded.Length < LongestKey)
        {
            site._kept[key] = standing;
        }

        return standing;
    }

    /// <summary>Counts as the status does. It must run on the ledger's thread.</summary>
    public static int SeatsInUse(SeatLedger ledger, WantedFeature wanted) =>
        Capped(PoolsFor(ledger.Catalog, wanted).Sum(pool => ledger.CountsOf(wanted.FeatureKey).Pool(pool.Key).Seats.Total));

    private static bool IsExcluded(Pool pool, WantedFeature wanted) => wanted.Excluded.Contains(pool.License.UniqueId);

    private static IEnumerable<Pool> PoolsFor(Catalog catalog, WantedFeature wanted) =>
        from pool in catalog.Find(wanted.FeatureKey)?.Pools ?? []
        where pool.License.Version.Covers(wanted.Version) && !IsExcluded(pool, wanted)
        select pool;

    private static int Capped(long seats) => (int)Math.Min(seats, Feature.Unlimited);

    /// <summary>Sorts the standing that a user most needs to know of first.</summary>
    private static (int, DateOnly) Urgency(LicenseStanding standing) =>
        (-(int)standing.State, standing.PaidUntil ?? DateOnly.MaxValue.AddDays(standing.ValidUntil is null ? 0 : -1));

    private LicenseStanding? Find(WantedFeature wanted, Dictionary<(string, FeatureVersion), LicenseStanding?> known, int level)
    {
        // Enter the feature as unlicensed first, so that a cycle of tokens ends.
        var key = (wanted.FeatureKey, wanted.Version);
        if (level > Catalog.MaxTokenLevels || !known.TryAdd(key, null))
        {
            return known.GetValueOrDefault(key);
        }

        // A token lasts no longer than what it depends on, and of several ways to a seat the best counts.
        var live = PoolsFor(catalog, wanted).Where(pool => pool.IsLive(catalog.Day)).ToList();
        var ways = live.Select(pool => pool.License.TokenDependencies.Select(needed => OfDependency(pool, needed)).ToList());
        var best = live.TrueForAll(pool => pool.IsToken)
            ? ways.Select(MostUrgent).OfType<LicenseStanding>().MaxBy(Urgency)
            : null;
        var own = OwnStanding(wanted, live);
        known[key] = best is null ? own : MostUrgent([own, best]);
        return known[key];

        LicenseStanding? OfDependency(Pool token, TokenDependency needed) => Find(
            wanted with { FeatureKey = FeatureKeys.Of(token.License.Vendor, needed.Feature), Version = needed.Version },
            known,
            level + 1);

        static LicenseStanding? MostUrgent(List<LicenseStanding?> all) =>
            all.Contains(null) ? null : all.OfType<LicenseStanding>().MinBy(Urgency);
    }

    private LicenseStanding? OwnStanding(WantedFeature wanted, List<Pool> live)
    {
        List<Feature> usable =
        [
            .. from license in catalog.Find(wanted.FeatureKey)?.Licenses ?? []
               where license.Version.Covers(wanted.Version) && !wanted.Excluded.Contains(license.UniqueId)
               select license,
        ];
        if (live.Count == 0)
        {
            var lastEnded = usable.Where(license => license.End < catalog.Day).MaxBy(license => license.End);
            return lastEnded is null ? null : StandingOf(lastEnded);
        }

        var ending = Renewals.Lacking(usable).Where(license => license.End >= catalog.Day).Select(StandingOf).MinBy(Urgency);
        if (ending?.ValidUntil is not { } end)
        {
            return new(LicenseKind.Perpetual, LicenseState.Active, PaidUntil: null, ValidUntil: null);
        }

        var outlasting = usable.Where(license => license.KeyType != KeyType.Upgrade && license.IsWithinDates(end.AddDays(1)));
        return ending with { IsPartial = outlasting.Any() };
    }

    private LicenseStanding StandingOf(Feature license) =>
        LicenseStanding.Of(license, _origins[LicenseOrigin.NoncePrefixOf(license)].FirstOrDefault(), catalog.Day);
}
