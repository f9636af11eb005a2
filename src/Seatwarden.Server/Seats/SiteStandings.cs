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
/// Works out how many seats of a feature the site has, and for how long, over all its licenses and installed renewals. Every
/// grant carries this, so it is worked out once for each catalog. Any thread may call it.
/// </summary>
internal sealed class SiteStandings(Catalog catalog)
{
    private static readonly ConditionalWeakTable<Catalog, SiteStandings> Known = [];

    private readonly ConcurrentDictionary<(ServedFeature, FeatureVersion), LicenseStanding?> _standings = [];

    private readonly ILookup<string, Feature> _licenses = catalog.EverInForce
        .Union(catalog.Loaded.Where(license => license.End < catalog.Day))
        .Where(license => license.KeyType != KeyType.Upgrade)
        .ToLookup(license => FeatureKeys.Of(license.Vendor, license.Name), FeatureKeys.Comparer);

    private readonly ILookup<string, LicenseOrigin> _origins = catalog.Origins
        .SelectMany(origin => origin.NoncePrefixes, (origin, prefix) => (origin, prefix))
        .ToLookup(pair => pair.prefix, pair => pair.origin);

    /// <returns>Null if no license serves that version.</returns>
    public static LicenseStanding? Of(Catalog catalog, string featureKey, FeatureVersion wanted)
    {
        if (catalog.Find(featureKey) is not { } feature)
        {
            return null;
        }

        // Key the cache by the lowest version that is licensed. Clients choose theirs, and could fill the memory with them.
        FeatureVersion? lowest = null;
        foreach (var pool in feature.Pools)
        {
            var version = pool.License.Version;
            lowest = version.Covers(wanted) && lowest?.Covers(version) != false ? version : lowest;
        }

        var site = Known.GetValue(catalog, static catalog => new(catalog));
        return lowest is { } key
            ? site._standings.GetOrAdd((feature, key), static (key, site) => site.Find(key.Item1, key.Item2), site)
            : null;
    }

    /// <summary>Counts as the status does. It must run on the ledger's thread.</summary>
    public static int SeatsInUse(SeatLedger ledger, string featureKey, FeatureVersion version) => Capped(
        PoolsFor(ledger.Catalog.Find(featureKey), version).Sum(pool => ledger.CountsOf(featureKey).Pool(pool.Key).Seats.Total));

    private static IEnumerable<Pool> PoolsFor(ServedFeature? feature, FeatureVersion version) =>
        (feature?.Pools ?? []).Where(pool => pool.License.Version.Covers(version));

    private static int Capped(long seats) => (int)Math.Min(seats, Feature.Unlimited);

    private static DateOnly EndOf(Feature license) => license.End ?? DateOnly.MaxValue;

    private LicenseStanding? Find(ServedFeature feature, FeatureVersion version)
    {
        if (LastToEnd(feature.Key, version, known: [], level: 0) is not { } last)
        {
            return null;
        }

        var supply = new TokenSupply(catalog, catalog.Day, pool => pool.Capacity(catalog.Day));
        var origin = _origins[LicenseOrigin.NoncePrefixOf(last)].FirstOrDefault();
        return LicenseStanding.Of(last, origin, catalog.Day) with
        {
            Seats = Capped(PoolsFor(feature, version).Sum(pool => (long)supply.TotalOf(pool))),
        };
    }

    /// <summary>
    /// Finds the license with whose END the feature stops. A renewal counts if it begins without a gap, and a token lasts no
    /// longer than what it depends on.
    /// </summary>
    private Feature? LastToEnd(string key, FeatureVersion version, Dictionary<(string, FeatureVersion), Feature?> known, int level)
    {
        // Enter the feature as unlicensed first, so that a cycle of tokens ends.
        if (level > Catalog.MaxTokenLevels || !known.TryAdd((key, version), null))
        {
            return known.GetValueOrDefault((key, version));
        }

        Feature? last = null;
        foreach (var license in _licenses[key].Where(license => license.Version.Covers(version)).OrderBy(one => one.Start))
        {
            var followsOn = !(license.Start > catalog.Day) || license.Start?.DayNumber <= last?.End?.DayNumber + 1;
            if (followsOn && FirstToEnd(license) is { } first && (last is null || EndOf(first) > EndOf(last)))
            {
                last = first;
            }
        }

        known[(key, version)] = last;
        return last;

        Feature? FirstToEnd(Feature license)
        {
            var all = license.TokenDependencies
                .Select(needed => LastToEnd(FeatureKeys.Of(license.Vendor, needed.Feature), needed.Version, known, level + 1))
                .Append(license)
                .ToList();
            return all.Contains(null) ? null : all.OfType<Feature>().MinBy(EndOf);
        }
    }
}
