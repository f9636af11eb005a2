using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Pools;

/// <summary>A license that is loaded but gives no seats today, because it takes effect later or is passed over.</summary>
/// <param name="License">The license.</param>
/// <param name="FirstDay">When it takes effect; null if it never will.</param>
/// <param name="Reason">Why it gives no seats today. The text names no file, so anyone may read it.</param>
internal sealed record UnusedLicense(Feature License, DateOnly? FirstDay, string Reason)
{
    public const string BeforeItsStart = "that is its START";

    /// <summary>
    /// Whether to warn about the license. An ended exclusive license beside its renewal is normal, but any other license that is
    /// passed over costs the site seats.
    /// </summary>
    public bool IsWorthAWarning(DateOnly today) =>
        FirstDay is null && !(License.KeyType == KeyType.Exclusive && License.End < today);

    public string State => FirstDay is { } day ? $"waits until {day.Iso()}" : "is passed over";

    /// <param name="licenses">The licenses of one feature, in file order.</param>
    /// <param name="pools">The pools that were built from them.</param>
    /// <param name="today">The catalog's day.</param>
    public static IEnumerable<UnusedLicense> Among(IReadOnlyList<Feature> licenses, Pool[] pools, DateOnly today)
    {
        var choice = new ExclusiveChoice(licenses);
        var inForce = choice.On(today);
        var inUse = pools.SelectMany(pool => pool.Licenses).Where(license => license == inForce || license.IsWithinDates(today));
        return
            from license in licenses.Except(inUse)
            let firstDay = choice.FirstDayOf(license, today)
            select new UnusedLicense(license, firstDay, WhyUnused(license, inForce, firstDay, today));
    }

    public override string ToString() =>
        $"{License.Location}: the {License.KeyType.ToString().ToLowerInvariant()} license of {License.Name} {State}: {Reason}.";

    private static string WhyUnused(Feature license, Feature? inForce, DateOnly? firstDay, DateOnly today)
    {
        if (license.KeyType == KeyType.Upgrade && Upgrades.WhyItDoesNotFit(license, inForce) is { } misfit)
        {
            return misfit;
        }

        if (license.End is { } end && end < today)
        {
            return $"it ended on {end.Iso()}";
        }

        if (firstDay is not null && firstDay == license.Start)
        {
            return BeforeItsStart;
        }

        var advice = firstDay is null ? ". A further pool needs KEYTYPE = ADDITIVE" : "";
        return $"the one in force is {WhyPreferred(license, inForce, today)}{advice}";
    }

    private static string WhyPreferred(Feature license, Feature? inForce, DateOnly today)
    {
        var winsEvenIfSecond = inForce is not null && new ExclusiveChoice([license, inForce]).On(today) == inForce;
        return winsEvenIfSecond && license.IsWithinDates(today)
            ? "better in VERSION, COUNT or END"
            : "ahead of it in the files, and this one is not better all round";
    }
}
