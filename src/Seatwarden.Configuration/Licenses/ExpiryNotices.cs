using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Licenses;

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
        from license in catalog.Loaded
        where license.End >= catalog.Day && catalog.Unrenewed.Contains(license)
        group license.Name by (End: license.End.GetValueOrDefault(), license.Vendor) into ending
        let daysLeft = ending.Key.End.DayNumber - catalog.Day.DayNumber
        let daysLeftEarlier = ending.Key.End.DayNumber - earlier.DayNumber
        where DaysAhead.Any(days => daysLeft <= days && days < daysLeftEarlier)
        orderby daysLeft
        select Describe([.. ending.Distinct()], ending.Key.Vendor, ending.Key.End, daysLeft);

    private static string Describe(string[] names, string vendor, DateOnly end, int daysLeft)
    {
        var what = names is [var only] ? $"The license of {only} expires" : $"The licenses of {string.Join(", ", names)} expire";
        var when = daysLeft switch
        {
            0 => "today",
            1 => "in 1 day",
            _ => $"in {daysLeft} days",
        };
        return $"{what} {when}, at the end of {end.Iso()}, and no renewal is in place. Ask {vendor} for one.";
    }
}
