using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Decides by their KEYTYPE how the licenses of one feature combine into pools.</summary>
internal static class PoolBuilder
{
    /// <param name="licenses">The licenses of one feature, in file order.</param>
    /// <param name="exclusive">The exclusive license that is in force, if there is any.</param>
    /// <returns>The pools, in the order they are tried.</returns>
    public static Pool[] Build(IReadOnlyList<Feature> licenses, Feature? exclusive)
    {
        var further = licenses
            .Where(license => license.KeyType is KeyType.Additive or KeyType.Token)
            .Select(license => new Pool(license, []));
        return exclusive is null ? [.. further] : [PoolOf(exclusive, licenses), .. further];
    }

    public static Pool[] InForceOn(DateOnly day, IReadOnlyList<Feature> licenses) =>
        Array.FindAll(Build(licenses, new ExclusiveChoice(licenses).On(day)), pool => pool.IsLive(day));

    public static Pool PoolOf(Feature exclusive, IEnumerable<Feature> licenses) =>
        new(exclusive, [.. licenses.Where(license => license.KeyType == KeyType.Upgrade && Upgrades.Fits(license, exclusive))]);
}
