using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Pools;

/// <summary>Chooses which of a feature's EXCLUSIVE licenses is in force on a day, from the files and the day alone.</summary>
/// <param name="licenses">The licenses of one feature, in file order.</param>
internal sealed class ExclusiveChoice(IReadOnlyList<Feature> licenses)
{
    private readonly Feature[] _exclusives = [.. licenses.Where(license => license.KeyType == KeyType.Exclusive)];
    private DateOnly[]? _changeDays;

    /// <summary>The days on which any of these licenses begins or ceases to count, in order.</summary>
    public static IEnumerable<DateOnly> ChangeDays(IEnumerable<Feature> licenses) => licenses
        .SelectMany(license => (DateOnly?[])[license.Start, license.End < DateOnly.MaxValue ? license.End?.AddDays(1) : null])
        .OfType<DateOnly>()
        .Distinct()
        .Order();

    /// <summary>
    /// Returns the license in force. If none is within its dates, returns the one that best explains a refusal: the next to
    /// begin, or else the last to end.
    /// </summary>
    public Feature? On(DateOnly day)
    {
        Feature? chosen = null;
        foreach (var candidate in _exclusives.Where(license => license.IsWithinDates(day)))
        {
            if (chosen is null || IsBetter(candidate, chosen, day))
            {
                chosen = candidate;
            }
        }

        return chosen
            ?? _exclusives.Where(license => license.Start > day).MinBy(license => license.Start)
            ?? _exclusives.MaxBy(license => license.End);
    }

    /// <summary>
    /// The first day after <paramref name="today"/> on which a license adds seats to the pool, if there is one.
    /// </summary>
    public DateOnly? FirstDayOf(Feature license, DateOnly today)
    {
        _changeDays ??= [.. ChangeDays(licenses)];
        foreach (var day in _changeDays.Where(day => day > today && license.IsWithinDates(day)))
        {
            var inForce = On(day);
            var counts = license.KeyType switch
            {
                KeyType.Exclusive => license == inForce,
                KeyType.Upgrade => Upgrades.Fits(license, inForce),
                _ => true,
            };
            if (counts)
            {
                return day;
            }
        }

        return null;
    }

    private bool IsBetter(Feature candidate, Feature chosen, DateOnly day)
    {
        int[] comparisons =
        [
            (candidate.Version.Major, candidate.Version.Minor).CompareTo((chosen.Version.Major, chosen.Version.Minor)),
            Nullable.Compare(candidate.Count, chosen.Count),
            (candidate.End ?? DateOnly.MaxValue).CompareTo(chosen.End ?? DateOnly.MaxValue),
        ];

        // A newer version would otherwise cost the site the upgrades that fit only the older.
        var losesSeats = SeatsWithUpgrades(candidate, day) < SeatsWithUpgrades(chosen, day);
        return comparisons.Max() > 0 && comparisons.Min() >= 0 && !losesSeats;
    }

    private int SeatsWithUpgrades(Feature exclusive, DateOnly day) => PoolBuilder.PoolOf(exclusive, licenses).Capacity(day);
}
