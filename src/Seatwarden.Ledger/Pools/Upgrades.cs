using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Whether an UPGRADE adds its seats to an exclusive license.</summary>
internal static class Upgrades
{
    private static readonly string[] PoolTerms = ["PLATFORMS", "TIME_ZONES", "CLIENT_HOSTID", "HOLD", "USERBASED", "HOSTBASED"];

    public static bool Fits(Feature upgrade, Feature? exclusive) => WhyItDoesNotFit(upgrade, exclusive) is null;

    /// <summary>An upgrade's seats run under the pool's terms, so a stricter upgrade would be let through unchecked.</summary>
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
