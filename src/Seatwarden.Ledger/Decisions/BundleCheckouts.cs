using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Decides a request for several features, which are granted, queued or refused together.</summary>
internal static class BundleCheckouts
{
    /// <param name="working">The ledger's state.</param>
    /// <param name="requests">The entries that would be opened, still without claims.</param>
    /// <param name="mayQueue">Whether the client would wait.</param>
    public static Outcome Decide(WorkingState working, Entry[] requests, bool mayQueue)
    {
        if (requests is [var only])
        {
            var outcome = Checkouts.Decide(working, only, mayQueue);
            return outcome.Entry is { } entry ? Outcome.Of([entry]) : outcome;
        }

        Entry[] known = [.. requests.Select(request => working.State.Find(request.Id)).OfType<Entry>()];
        if (Array.Find(known, entry => entry.Kind == EntryKind.Removed) is { } removed)
        {
            return Checkouts.Repeat(removed);
        }

        if (known.Length == requests.Length && known.All(entry => entry.Kind == known[0].Kind && IsLive(entry)))
        {
            return Outcome.Of(known);
        }

        // The state has only some of the parts, as after a restore. The client has had none of them, or it would not ask for all.
        Array.ForEach(known, entry => working.Reduce(entry.Id, 0, Cause.CheckedIn, requests[0].Since));
        return DecideAnew(working, requests, mayQueue);

        static bool IsLive(Entry entry) => entry.Kind != EntryKind.Unconfirmed;
    }

    private static Outcome DecideAnew(WorkingState working, Entry[] requests, bool mayQueue)
    {
        var first = requests[0];
        var room = Math.Min(
            Checkouts.MaxEntriesPerSession - working.State.CountOf(first.Id.Session),
            FairLimits.FreeEntries(working.State));
        if (requests.Length > room || !working.Limits.HasEntryFor(first.Who))
        {
            return Outcome.Refused(Checkouts.TooManyEntries);
        }

        var plan = working.PlanFor(requests);
        if (plan.Refusal is not { } refusal)
        {
            return Outcome.Of(plan.Grant((request, part) => Checkouts.Grant(working, request, part)));
        }

        return mayQueue && refusal.IsShortage
            ? Checkouts.Enqueue(working, requests)
            : Outcome.Refused(refusal) with { RefusedPart = plan.RefusedPart };
    }
}
