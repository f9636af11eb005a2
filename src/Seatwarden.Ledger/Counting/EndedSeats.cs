using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Finds the holders whose seats a date has ended, whichever license those came from. They are told, not cut off.
/// </summary>
internal static class EndedSeats
{
    /// <returns>What to tell each of them.</returns>
    public static Dictionary<EntryId, string> Find(LedgerState state, Catalog catalog)
    {
        Dictionary<EntryId, string> ended = [];
        var licensesOf = catalog.Loaded.ToLookup(license => FeatureKeys.Of(license.Vendor, license.Name), FeatureKeys.Comparer);
        var claims =
            from entry in state.Entries
            where entry.Kind is EntryKind.Seat or EntryKind.Borrow
            from claim in entry.Claims
            group (entry, claim) by catalog.FindPool(claim);
        foreach (var ofPool in claims)
        {
            if (ofPool.Key is not { } pool)
            {
                continue;
            }

            var licenses = licensesOf[FeatureKeys.Of(pool.License.Vendor, pool.License.Name)];
            if (LastTurningDay(licenses, catalog.Day) is not { } changedOn)
            {
                continue;
            }

            // A seat that was granted since then is beyond the count for another reason, such as a missing file.
            var beyond = Beyond(pool, ofPool, catalog.Day).Where(seat => !pool.IsLive(catalog.Day) || seat.Day <= changedOn);
            foreach (var seat in beyond)
            {
                ended[seat.Id] = Explain(pool, licenses, catalog.Day);
            }
        }

        return ended;
    }

    private static DateOnly? LastTurningDay(IEnumerable<Feature> licenses, DateOnly today) =>
        ExclusiveChoice.TurningDays(licenses).Where(day => day <= today).Max(day => (DateOnly?)day);

    /// <summary>The seats that remain go to the borrows, and then to those who have held theirs the longest.</summary>
    private static IEnumerable<Entry> Beyond(Pool pool, IEnumerable<(Entry Entry, Claim Claim)> claims, DateOnly today)
    {
        var counter = new SeatCounter();
        foreach (var (entry, claim) in claims.OrderBy(held => (held.Entry.Kind == EntryKind.Seat, held.Entry.Order)))
        {
            var seats = (long)entry.Count * claim.PerUnit;
            counter.Add(claim, entry.Id.Session, seats);
            if (entry.Kind == EntryKind.Seat && counter.Total > pool.Bound(today))
            {
                counter.Add(claim, entry.Id.Session, -seats);
                yield return entry;
            }
        }
    }

    private static string Explain(Pool pool, IEnumerable<Feature> licenses, DateOnly today)
    {
        if (pool.IsLive(today))
        {
            return $"The licenses for {pool.License.Name} have changed with the date, "
                + $"and now give {pool.Capacity(today)} seat(s). This one is beyond those: "
                + "it is kept until it is checked in, and may not be had again.";
        }

        if (pool.License.End is { } end && end < today && licenses.Any(license => license.IsWithinDates(today)))
        {
            return $"The license for {pool.License.Name} that this seat came from ended on {end.Iso()}. "
                + "It is kept until it is checked in, and the next checkout draws on the other licenses.";
        }

        // Between two licenses the pool is the one to come.
        var ended = licenses.Where(license => license.End < today).OrderByDescending(license => license.End);
        var last = pool.License.End < today ? pool.License : ended.FirstOrDefault(pool.License);
        return last.CheckDates(today)?.Message ?? "";
    }
}
