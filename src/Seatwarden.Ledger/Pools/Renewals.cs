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
        var hasSuccessor = license.KeyType == KeyType.Exclusive
            && nextDay.Exclusive is { Start: not null } next
            && !lastDay.Has(next)
            && next.Version.Covers(version);
        return hasSuccessor || nextDay.SeatsFor(version) >= lastDay.SeatsFor(version);
    }

    private sealed class Supply
    {
        private readonly Dictionary<Feature, FeatureVersion> _inForce = [];
        private readonly Dictionary<FeatureVersion, long> _seats = [];

        public Supply(IReadOnlyList<Feature> licenses, DateOnly day)
        {
            foreach (var pool in PoolBuilder.InForceOn(day, licenses))
            {
                var version = pool.License.Version;
                _seats[version] = _seats.GetValueOrDefault(version) + pool.Capacity(day);
                foreach (var part in pool.Licenses.Where(part => part.IsWithinDates(day)))
                {
                    _inForce.Add(part, version);
                }

                Exclusive = pool.License.KeyType == KeyType.Exclusive ? pool.License : Exclusive;
            }
        }

        public Feature? Exclusive { get; }

        public bool Has(Feature license) => _inForce.ContainsKey(license);

        /// <summary>An upgrade's seats have the version of their pool.</summary>
        public FeatureVersion VersionOf(Feature license) => _inForce[license];

        public long SeatsFor(FeatureVersion version) => _seats.Where(of => of.Key.Covers(version)).Sum(of => of.Value);
    }
}
