using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Decisions;

/// <summary>
/// Dismisses waiters whom new rules, new licenses or a new day have left without hope. A waiter whose license may only be
/// missing, as behind a late mount, keeps its place until the second midnight.
/// </summary>
internal sealed class WaiterReview
{
    private HashSet<EntryId> _hopelessAtLastMidnight = [];

    /// <param name="working">The state, under the present catalog.</param>
    /// <param name="before">The catalog of the last review; null after a start.</param>
    /// <param name="now">The server's local time.</param>
    public void Run(WorkingState working, Catalog? before, DateTimeOffset now)
    {
        var isNewDay = before is not null && before.Day != now.Day();
        var reissued = ReissuedFeatures(before, working.Catalog);
        var sameFilesBefore = new Lazy<Catalog>(() => working.Catalog.On(before?.Day ?? now.Day()));
        HashSet<EntryId> hopeless = [];
        foreach (var waiter in working.Queues.Count == 0 ? [] : working.State.Waiters())
        {
            if (Checkouts.WhyNever(working.Catalog, Waiters.AsRequest(waiter, now)) is not { } refusal)
            {
                continue;
            }

            hopeless.Add(waiter.Id);
            var isByRule = refusal.Rule is not null;
            var isByNewLicense = refusal.Kind != RefusalKind.NotFound && DrawsOn(reissued, waiter, working.Catalog);
            var hasWaitedADay = _hopelessAtLastMidnight.Contains(waiter.Id);
            var isByDate = isNewDay && (hasWaitedADay || HadHope(waiter, sameFilesBefore.Value, now));
            if (isByRule || isByNewLicense || isByDate)
            {
                working.Reduce(waiter.Id, 0, Cause.Dismissed, now, refusal);
            }
        }

        if (isNewDay)
        {
            _hopelessAtLastMidnight = hopeless;
        }

        working.Queues.Hopeless = hopeless;
        working.Queues.MarkAllChanged();
    }

    private static HashSet<string> ReissuedFeatures(Catalog? before, Catalog after)
    {
        var known = (before ?? after).Loaded.Select(license => license.UniqueId);
        var added = after.Loaded.ExceptBy(known, license => license.UniqueId);
        return added.Select(license => FeatureKeys.Of(license.Vendor, license.Name)).ToHashSet(FeatureKeys.Comparer);
    }

    private static bool DrawsOn(HashSet<string> featureKeys, Entry waiter, Catalog catalog) =>
        catalog.Find(waiter.Wanted.FeatureKey) is { } feature
        && catalog.Reach(feature).Any(reached => featureKeys.Contains(reached.Key));

    private static bool HadHope(Entry waiter, Catalog before, DateTimeOffset now)
    {
        var thatDay = now.AddDays(before.Day.DayNumber - now.Day().DayNumber);
        return Checkouts.WhyNever(before, Waiters.AsRequest(waiter, thatDay)) is null;
    }
}
