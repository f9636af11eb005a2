using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Finds the seats that no longer fit their pool because a license has begun or ended on a date. Their holders are told so, and
/// keep the seats until they check them in.
/// </summary>
internal static class EndedSeats
{
    /// <returns>The message for the holder of each such seat.</returns>
    public static Dictionary<EntryId, string> Find(SeatLedger ledger)
    {
        var catalog = ledger.Catalog;
        Dictionary<EntryId, string> ended = [];
        var overfull = (
            from feature in catalog.Features
            from pool in feature.Pools
            where ledger.CountsOf(feature.Key).Pool(pool.Key).Seats.Total > pool.Bound(catalog.Day)
            select (pool, feature.Licenses)).ToDictionary();
        var claims =
            from entry in overfull.Count == 0 ? [] : ledger.State.Entries
            where entry.Kind is EntryKind.Seat or EntryKind.Borrow
            from claim in entry.Claims
            group (entry, claim) by catalog.FindPool(claim);
        var room = new SpareRoom(ledger);
        foreach (var ofPool in claims)
        {
            if (ofPool.Key is not { } pool
                || !overfull.TryGetValue(pool, out var licenses)
                || LastTurningDay(licenses, catalog.Day) is not { } changedOn)
            {
                continue;
            }

            // If a live pool is overfull with a seat granted after that day, the cause is not the date but, say, a missing
            // license file.
            var beyond = Beyond(pool, ofPool, catalog.Day, room)
                .Where(seat => !pool.IsLive(catalog.Day) || seat.Day <= changedOn);
            foreach (var seat in beyond)
            {
                ended[seat.Id] = Explain(pool, licenses, catalog.Day);
            }
        }

        return ended;
    }

    private static DateOnly? LastTurningDay(IEnumerable<Feature> licenses, DateOnly today) =>
        ExclusiveChoice.ChangeDays(licenses).Where(day => day <= today).Max(day => (DateOnly?)day);

    /// <summary>
    /// Returns the seats that fit neither the pool nor the room beside it. Borrows are fitted in first, and then seats from the
    /// oldest on.
    /// </summary>
    private static IEnumerable<Entry> Beyond(
        Pool pool,
        IEnumerable<(Entry Entry, Claim Claim)> claims,
        DateOnly today,
        SpareRoom room)
    {
        var counter = new SeatCounter();
        var bound = pool.Bound(today);
        foreach (var (entry, claim) in claims.OrderBy(held => (held.Entry.Kind == EntryKind.Seat, held.Entry.Order)))
        {
            var seats = (long)entry.Count * claim.PerUnit;
            counter.Add(claim, entry.Id.Session, seats);
            if (counter.Total > bound && room.TryTake(pool, entry, claim, counter.Total - bound))
            {
                bound = counter.Total;
            }
            else if (entry.Kind == EntryKind.Seat && counter.Total > bound)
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

        // In a gap between two licenses the pool belongs to the future one, so look up the license that has ended.
        var ended = licenses.Where(license => license.End < today).OrderByDescending(license => license.End);
        var last = pool.License.End < today ? pool.License : ended.FirstOrDefault(pool.License);
        return last.CheckDates(today)?.Message ?? "";
    }
}
