using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Finds the licenses that end without a renewal, so that the site loses seats.</summary>
internal static class Renewals
{
    /// <param name="licenses">The licenses of one feature, in file order.</param>
    /// <returns>The licenses that are in force on their last day, and that nothing replaces on the next.</returns>
    public static IEnumerable<Feature> Lacking(IReadOnlyList<Feature> licenses) =>
        from license in licenses
        where license.End < DateOnly.MaxValue
        group license by license.End.GetValueOrDefault() into ending
        let lastDay = new Supply(licenses, ending.Key)
        let nextDay = new Supply(licenses, ending.Key.AddDays(1))
        from license in ending
        where lastDay.Has(license) && !IsReplaced(license, lastDay, nextDay)
        select license;

    private static bool IsReplaced(Feature license, Supply lastDay, Supply nextDay)
    {
        var version = lastDay.VersionOf(license);

        // A new exclusive license counts as a renewal even if it has fewer seats, since a site may choose to renew fewer.
        return nextDay.SeatsFor(version) >= lastDay.SeatsFor(version) || nextDay.InForce.Any(IsSuccessor);

        bool IsSuccessor(Feature other) =>
            other.Start is not null
            && (other.KeyType, license.KeyType) is (KeyType.Exclusive, KeyType.Exclusive)
            && !lastDay.Has(other)
            && nextDay.VersionOf(other).Covers(version);
    }

    private sealed class Supply(IReadOnlyList<Feature> licenses, DateOnly day)
    {
        private readonly Pool[] _pools = PoolBuilder.InForceOn(day, licenses);

        public IEnumerable<Feature> InForce => _pools.SelectMany(pool => pool.Licenses).Where(part => part.IsWithinDates(day));

        public bool Has(Feature license) => InForce.Contains(license);

        /// <summary>An upgrade's seats have the version of their pool.</summary>
        public FeatureVersion VersionOf(Feature license) => _pools.First(pool => pool.Licenses.Contains(license)).License.Version;

        public long SeatsFor(FeatureVersion version) =>
            _pools.Where(pool => pool.License.Version.Covers(version)).Sum(pool => (long)pool.Capacity(day));
    }
}
