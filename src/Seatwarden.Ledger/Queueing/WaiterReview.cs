using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Dismisses waiters whom new rules, new licenses or a new day have left without hope. A waiter whose license may only be
/// missing, as behind a late mount, keeps its place until the second midnight.
/// </summary>
internal sealed class WaiterReview
{
    private HashSet<EntryId> _hopeless = [];
    private HashSet<EntryId> _hopelessAtLastMidnight = [];

    /// <param name="working">The state, under the present catalog.</param>
    /// <param name="before">The catalog of the last review; null after a start.</param>
    /// <param name="now">The server's local time.</param>
    public void Run(WorkingState working, Catalog? before, DateTimeOffset now)
    {
        var change = new CatalogChange(before, working.Catalog);
        HashSet<EntryId> hopeless = [];
        foreach (var waiter in working.Queues.Count == 0 ? [] : working.State.Waiters())
        {
            if (Checkouts.WhyNever(working.Catalog, Waiters.AsRequest(waiter, now)) is not { } refusal)
            {
                continue;
            }

            var hasWaitedADay = change.IsNewDay && _hopelessAtLastMidnight.Contains(waiter.Id);

            // Files that were missing may come back one at a time.
            var isMissing = refusal.Kind == RefusalKind.NotFound || _hopeless.Contains(waiter.Id);
            var isByNewLicense = !isMissing && change.HasReissued(waiter.Wanted.FeatureKey);
            if (hasWaitedADay || isByNewLicense || IsByRule(waiter, refusal, change) || IsByDate(waiter, change, now))
            {
                working.Reduce(waiter.Id, 0, Cause.Dismissed, now, refusal);
            }
            else
            {
                hopeless.Add(waiter.Id);
            }
        }

        _hopeless = hopeless;
        if (change.IsNewDay)
        {
            _hopelessAtLastMidnight = hopeless;
        }

        working.Queues.Hopeless = hopeless;
        working.Queues.MarkAllChanged();
    }

    /// <summary>Whether the very same files gave it hope on the day on which it was last judged.</summary>
    private static bool IsByDate(Entry waiter, CatalogChange change, DateTimeOffset now)
    {
        var lastJudged = change.DayBefore ?? waiter.Since.ToOffset(now.Offset).Day();
        var then = now.AddDays(lastJudged.DayNumber - now.Day().DayNumber);
        return then != now && Checkouts.WhyNever(change.PresentFilesOn(lastJudged), Waiters.AsRequest(waiter, then)) is null;
    }

    // A reservation may leave too little only because a license is missing.
    private bool IsByRule(Entry waiter, Refusal refusal, CatalogChange change) => refusal.Rule?.Kind switch
    {
        null => false,
        RuleKind.Reserve => !change.MayHaveLostLicense && !_hopeless.Contains(waiter.Id),
        _ => true,
    };
}
