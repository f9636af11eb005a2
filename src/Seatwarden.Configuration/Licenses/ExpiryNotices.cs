using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Licenses;

/// <summary>A notice of a vendor's licenses that end on one day. Its stage is 30, 7 or 1 days before, or 0 after.</summary>
internal sealed record ExpiryNotice(string Vendor, string[] Features, DateOnly End, int Stage, string Text);

/// <summary>
/// Warns of the END of licenses that have no renewal. One notice covers a vendor's licenses that end on the same day.
/// </summary>
internal static class ExpiryNotices
{
    private static readonly int[] DaysAhead = [30, 7, 1];

    public static IEnumerable<string> Standing(Catalog catalog) => Since(DateOnly.MinValue, catalog);

    /// <summary>
    /// The notices that have become due since <paramref name="earlier"/>, so that a server which slept through a day misses none.
    /// </summary>
    public static IEnumerable<string> Since(DateOnly earlier, Catalog catalog) =>
        from notice in Due(catalog)
        where notice.Stage > 0 && notice.Stage < notice.End.DayNumber - earlier.DayNumber
        select notice.Text;

    /// <summary>The notices that stand today, from the nearest end on. A license that has ended has one for a week.</summary>
    public static IEnumerable<ExpiryNotice> Due(Catalog catalog) =>
        from license in catalog.Loaded
        let daysLeft = license.End?.DayNumber - catalog.Day.DayNumber ?? int.MaxValue
        where daysLeft >= -7 && daysLeft <= DaysAhead[0] && catalog.Unrenewed.Contains(license)
        group license.Name by (End: license.End.GetValueOrDefault(), license.Vendor, DaysLeft: daysLeft) into ending
        let key = ending.Key
        let names = ending.Distinct().ToArray()
        let stage = key.DaysLeft < 0 ? 0 : DaysAhead.Last(days => key.DaysLeft <= days)
        orderby key.DaysLeft
        select new ExpiryNotice(key.Vendor, names, key.End, stage, Describe(names, key.Vendor, key.End, key.DaysLeft));

    private static string Describe(string[] names, string vendor, DateOnly end, int daysLeft)
    {
        var what = names is [var only] ? $"The license of {only}" : $"The licenses of {string.Join(", ", names)}";
        if (daysLeft < 0)
        {
            return $"{what} ended on {end.Iso()}, and no renewal is in place. Ask {vendor} for one.";
        }

        what += names.Length == 1 ? " expires" : " expire";
        var when = daysLeft switch
        {
            0 => "today",
            1 => "in 1 day",
            _ => $"in {daysLeft} days",
        };
        return $"{what} {when}, at the end of {end.Iso()}, and no renewal is in place. Ask {vendor} for one.";
    }
}
