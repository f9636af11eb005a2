using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>
/// Moves the seats of a license that has ended to one that is in force, so that a job which runs across a renewal counts against
/// the new license. A claim keeps the UNIQUEID that it was granted under. Seats that no license in force could serve, for example
/// because of their version, stay where they are.
/// </summary>
internal static class Successions
{
    public static void Run(WorkingState working, DateTimeOffset now)
    {
        var catalog = working.Catalog;
        if (catalog.Pools.All(pool => pool.IsLive(catalog.Day)))
        {
            return;
        }

        var affected = working.State.Entries
            .Where(entry => entry.Kind != EntryKind.IdlePlace && entry.Claims.Any(claim => EndedPoolOf(claim, catalog) != null))
            .OrderBy(entry => entry.Order)
            .ToList();
        foreach (var entry in affected)
        {
            var claims = Array.ConvertAll(entry.Claims, claim => Moved(working, entry, claim, now));
            if (!claims.SequenceEqual(entry.Claims))
            {
                working.Retime(entry with { Claims = claims }, now);
            }
        }
    }

    /// <summary>The pools in force that could serve a claim in place of the given pool.</summary>
    public static IEnumerable<Pool> Candidates(Catalog catalog, Pool from, Entry entry, Claim claim)
    {
        var isBehindToken = !FeatureKeys.Comparer.Equals(claim.FeatureKey, entry.Wanted.FeatureKey);
        var version = isBehindToken ? from.License.Version : entry.Wanted.Version;
        return (catalog.Find(claim.FeatureKey)?.Pools ?? [])
            .Where(pool => !pool.IsToken && pool.IsLive(catalog.Day) && pool.License.Version.Covers(version))
            .Where(pool => !entry.Wanted.Excluded.Contains(pool.License.UniqueId));
    }

    private static Pool? EndedPoolOf(Claim claim, Catalog catalog) =>
        catalog.FindPool(claim) is { IsToken: false } pool && !pool.IsLive(catalog.Day) ? pool : null;

    private static Claim Moved(WorkingState working, Entry entry, Claim claim, DateTimeOffset now)
    {
        if (SuccessorOf(working, entry, claim) is not { } successor)
        {
            return claim;
        }

        var counts = working.Counts.Of(claim.FeatureKey).Pool(successor.Key);
        var place = claim.NamedPlace is null
            ? null
            : counts.PlaceFor(entry.Who, successor, successor.Capacity(working.Catalog.Day));
        if (place is not null && counts.PlacesWith(place).IdleEntry(place) is { } idle)
        {
            working.Reduce(idle, 0, Cause.Replaced, now);
        }

        return claim with { Pool = successor.Key, NamedPlace = place };
    }

    /// <summary>
    /// Picks the pool that a claim moves to: one with room if there is any, and of those the one that began last.
    /// </summary>
    private static Pool? SuccessorOf(WorkingState working, Entry entry, Claim claim)
    {
        var catalog = working.Catalog;
        if (EndedPoolOf(claim, catalog) is not { } ended)
        {
            return null;
        }

        var counts = working.Counts.Of(claim.FeatureKey);
        return Candidates(catalog, ended, entry, claim)
            .OrderByDescending(HasRoom)
            .ThenByDescending(pool => pool.License.Start)
            .FirstOrDefault();

        bool HasRoom(Pool pool) =>
            counts.Pool(pool.Key) is var taken
            && ((claim.SharingGroup is { } group && taken.Seats.HasGroup(pool.Key, group))
                || taken.Seats.Total + ((long)entry.Count * claim.PerUnit) <= pool.Bound(catalog.Day));
    }
}
