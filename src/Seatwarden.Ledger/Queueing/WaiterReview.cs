using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// Dismisses the waiters that can never be served after a change of rules, licenses or day. If the license may only be missing,
/// as when its disk is mounted late, the waiter keeps its position until the second midnight.
/// </summary>
/// <remarks>A review never changes, so the ledger can go back to the one before when a commit fails.</remarks>
/// <param name="Catalog">The catalog under which the waiters were reviewed; null after a start.</param>
/// <param name="Hopeless">The waiters that this catalog cannot serve, but that were kept.</param>
/// <param name="HopelessAtLastMidnight">The same, as of the last change of day.</param>
internal sealed record WaiterReview(Catalog? Catalog, HashSet<EntryId> Hopeless, HashSet<EntryId> HopelessAtLastMidnight)
{
    public static WaiterReview None => new(Catalog: null, [], []);

    /// <summary>Reviews the waiters under the present catalog.</summary>
    public WaiterReview Next(WorkingState working, DateTimeOffset now)
    {
        var change = new CatalogChange(Catalog, working.Catalog);
        HashSet<EntryId> hopeless = [];
        HashSet<WaiterGroup> hopeful = [];
        FollowPriorities(working, now);
        foreach (var waiter in working.Queues.Count == 0 ? [] : working.State.Waiters())
        {
            var waiterGroup = waiter.Bundle is null ? working.Queues.GroupOf(waiter) : null;
            if (waiterGroup is not null && hopeful.Contains(waiterGroup))
            {
                continue;
            }

            var parts = Waiters.RequestsOf(working, waiter, now);
            if (parts.Length < (waiter.Bundle?.Size ?? 1))
            {
                continue;
            }

            if (Checkouts.WhyNever(working.Catalog, parts) is not { Refusal: { } refusal, RefusedPart: var refusedPart })
            {
                hopeful.UnionWith(waiterGroup is null ? [] : [waiterGroup]);
                continue;
            }

            var hasWaitedADay = change.IsNewDay && HopelessAtLastMidnight.Contains(waiter.Id);

            // Missing files may come back one at a time, so a new license does not dismiss a waiter that was hopeless already.
            var isMissing = refusal.Kind == RefusalKind.NotFound || Hopeless.Contains(waiter.Id);
            var isByNewLicense = !isMissing && change.HasReissued(waiter.Wanted.FeatureKey);
            if (hasWaitedADay || isByNewLicense || IsByRule(waiter, refusal, change) || IsByDate(working, waiter, change, now))
            {
                // The refusal counts against the feature that caused it. The rest of a bundle ends with that part.
                working.Reduce(parts[refusedPart].Id, 0, Cause.Dismissed, now, refusal);
            }
            else
            {
                hopeless.Add(waiter.Id);
            }
        }

        working.Queues.Hopeless = hopeless;
        working.Queues.MarkAllChanged();
        return new(working.Catalog, hopeless, change.IsNewDay ? hopeless : HopelessAtLastMidnight);
    }

    private static void FollowPriorities(WorkingState working, DateTimeOffset now)
    {
        foreach (var waiter in working.Queues.Count == 0 ? [] : working.State.Waiters())
        {
            var headStart = Waiters.HeadStartOf(working.Queues.PartsOf(waiter), working.Catalog);
            if (headStart != waiter.HeadStart)
            {
                working.Retime(waiter with { HeadStart = headStart }, now);
            }
        }
    }

    /// <summary>
    /// Whether the date alone made the waiter hopeless: the present files could have served it on the day when it was last
    /// judged.
    /// </summary>
    private static bool IsByDate(WorkingState working, Entry waiter, CatalogChange change, DateTimeOffset now)
    {
        var lastJudged = change.DayBefore ?? waiter.Since.ToOffset(now.Offset).Day();
        var then = now.AddDays(lastJudged.DayNumber - now.Day().DayNumber);
        var requests = Waiters.RequestsOf(working, waiter, then);
        return then != now && Checkouts.WhyNever(change.PresentFilesOn(lastJudged), requests).Refusal is null;
    }

    // A RESERVE rule may leave too few seats only because a license is missing, so it is not blamed while that is possible.
    private bool IsByRule(Entry waiter, Refusal refusal, CatalogChange change) => refusal.Rule?.Kind switch
    {
        null => false,
        RuleKind.Reserve => !change.MayHaveLostLicense && !Hopeless.Contains(waiter.Id),
        _ => true,
    };
}
