using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Decides whether an UPGRADE adds its seats to an exclusive license.</summary>
internal static class Upgrades
{
    private static readonly string[] PoolTerms = ["PLATFORMS", "TIME_ZONES", "CLIENT_HOSTID", "HOLD", "USERBASED", "HOSTBASED"];

    public static bool Fits(Feature upgrade, Feature? exclusive) => WhyItDoesNotFit(upgrade, exclusive) is null;

    /// <summary>
    /// Returns why the upgrade does not fit, or null. Its seats run under the exclusive license's terms, so an upgrade with other
    /// terms is left out: they would never be enforced.
    /// </summary>
    public static string? WhyItDoesNotFit(Feature upgrade, Feature? exclusive)
    {
        if (exclusive is null)
        {
            return "there is no exclusive license to add its seats to";
        }

        if (upgrade.Terms["VERSION"] is not null && !upgrade.Version.Covers(exclusive.Version))
        {
            return $"it is for version {upgrade.Version}, and the exclusive license is for {exclusive.Version}";
        }

        var differing = Array.Find(PoolTerms, term =>
            upgrade.Terms[term] is not null && !upgrade.Terms.All(term).SequenceEqual(exclusive.Terms.All(term)));
        return differing is null ? null : $"its {differing} differs from the exclusive license's";
    }
}
