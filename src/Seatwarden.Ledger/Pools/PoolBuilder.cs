using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Decides by their KEYTYPE how the licenses of one feature combine into pools.</summary>
internal static class PoolBuilder
{
    private static readonly string[] PoolTerms = ["PLATFORMS", "TIME_ZONES", "CLIENT_HOSTID", "HOLD", "USERBASED", "HOSTBASED"];

    /// <param name="licenses">Of one vendor and name, in file order.</param>
    /// <param name="today">Decides which of two exclusive licenses is the one to keep.</param>
    /// <param name="warnings">Gets a line for each license that is dropped.</param>
    /// <returns>The pools, in the order they are tried.</returns>
    public static Pool[] Build(List<Feature> licenses, DateOnly today, List<string> warnings)
    {
        var exclusive = ChooseExclusive(licenses, today, warnings);
        List<Feature> upgrades = [];
        foreach (var upgrade in licenses.Where(license => license.KeyType == KeyType.Upgrade))
        {
            if (WhyUpgradeDoesNotFit(upgrade, exclusive) is { } why)
            {
                warnings.Add($"{upgrade.Location}: dropped the upgrade of {upgrade.Name}: {why}.");
            }
            else
            {
                upgrades.Add(upgrade);
            }
        }

        var further = licenses
            .Where(license => license.KeyType is KeyType.Additive or KeyType.Token)
            .Select(license => new Pool(license, []));
        return exclusive is null ? [.. further] : [new Pool(exclusive, [.. upgrades]), .. further];
    }

    private static Feature? ChooseExclusive(List<Feature> licenses, DateOnly today, List<string> warnings)
    {
        // Last year's file is often still there beside its renewal, so those within their dates come first.
        var exclusives = licenses
            .Where(license => license.KeyType == KeyType.Exclusive)
            .OrderBy(license => license.CheckDates(today) is not null)
            .ToList();
        foreach (var extra in exclusives.Skip(1))
        {
            warnings.Add(
                $"{extra.Location}: dropped a second exclusive {extra.Name}; the one at {exclusives[0].Location} is served. "
                + "A further pool needs KEYTYPE = ADDITIVE.");
        }

        return exclusives.FirstOrDefault();
    }

    // An upgrade's seats run under the pool's terms, so a stricter upgrade would be let through unchecked.
    private static string? WhyUpgradeDoesNotFit(Feature upgrade, Feature? exclusive)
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
