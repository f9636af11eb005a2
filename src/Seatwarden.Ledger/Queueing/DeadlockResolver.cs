using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Keeps the queues moving when clients that hold seats wait for more.</summary>
/// <remarks>
/// Each check, on the ledger's thread, takes three steps.
/// <list type="bullet">
/// <item>It dismisses deadlocked waits, one at a time, so that no more are dismissed than necessary. Seats are never taken
/// away.</item>
/// <item>It lets a waiting holder pass an earlier waiter that needs the seats of waiting holders. Otherwise each would wait for
/// the other. A job with a reservation likewise passes a waiter that needs reserved seats.</item>
/// <item>It marks the waits that are still blocked as stalled. They stay in the queue, but no longer hold up those behind
/// them.</item>
/// </list>
/// </remarks>
internal sealed class DeadlockResolver
{
    private const int HoldersForEachPause = 16;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    /// <summary>
    /// How long a deadlocked wait is left in the queue, since another thread of its client may be about to check in.
    /// </summary>
    private static readonly TimeSpan GracePeriod = TimeSpan.FromSeconds(2);

    private DateTimeOffset _lastCheck;
    private bool _hasWaitInGracePeriod;

    /// <summary>
    /// Checks for deadlocks. A check costs time for each waiting holder, so it runs less often when there are many.
    /// </summary>
    public void Resolve(WorkingState working, DateTimeOffset now)
    {
        var holders = working.WaitingHolders;
        var waiting = holders.Sessions.Count + holders.ReservedJobs.Count;
        var pause = Pause * (waiting / HoldersForEachPause);
        if (waiting + working.Queues.Stalled.Count == 0 || (now - _lastCheck).Duration() < pause)
        {
            return;
        }

        if (_hasWaitInGracePeriod && (now - _lastCheck).Duration() >= GracePeriod / 10)
        {
            holders.AreExamined = false;
        }

        while (!holders.AreExamined)
        {
            holders.AreExamined = true;
            _hasWaitInGracePeriod = false;
            _lastCheck = now;
            DismissDeadlocked(working, now);
            LetHoldersPass(working, now);
            var stalled = new DeadlockDetector(WaitingHolder.AllIn(working, now), working.Catalog).Remaining();
            working.Queues.Stall(stalled.ConvertAll(wait => wait.Request.Id));
            Waiters.Serve(working, now);
        }
    }

    private static Refusal Hopeless(Entry request, Refusal shortage)
    {
        var wanted = request.Bundle is null
            ? $"{request.Count} more of {FeatureKeys.NameIn(request.Wanted.FeatureKey)}"
            : $"the request for {FeatureKeys.NameIn(request.Wanted.FeatureKey)} and others";
        var advice = request.Who.JobPath.Contains('/')
            ? "Give one lmxrun all the features, with --feature for each."
            : "Check those in first.";
        return shortage.WithMessage(
            $"Waiting cannot help: {wanted} would need seats that this application holds itself, or others that wait for it. "
            + advice);
    }

    private void DismissDeadlocked(WorkingState working, DateTimeOffset now)
    {
        var holders = WaitingHolder.AllIn(working, now).ConvertAll(holder => holder.WithoutAwaitedFeatures());
        var deadlock = new DeadlockDetector(holders.FindAll(holder => holder.Seats.Length > 0), working.Catalog);
        while (deadlock.Remaining() is [.., var (request, shortage)])
        {
            deadlock.GiveUp(request);
            if ((now - working.State.Find(request.Id)?.Since)?.Duration() < GracePeriod)
            {
                _hasWaitInGracePeriod = true;
            }
            else
            {
                working.Reduce(request.Id, 0, Cause.Dismissed, now, Hopeless(request, shortage));
            }
        }
    }

    // A waiter that needs the seats of waiting holders gains nothing by blocking those holders, so they may pass it.
    private static void LetHoldersPass(WorkingState working, DateTimeOffset now)
    {
        var holders = WaitingHolder.AllIn(working, now);
        if (working.WaitingHolders.ReservedJobs.Count > 0)
        {
            holders.Add(WaitingHolder.OfReservations(working, now));
        }

        var pinned = new Lazy<DeadlockDetector>(() => new(holders, working.Catalog));
        var requests = holders.SelectMany(holder => holder.Requests).DistinctBy(parts => parts[0].Id);
        foreach (var parts in requests.Where(IsWhole).OrderBy(parts => parts[0].Rank))
        {
            var plan = JointPlan.Find(working.Catalog, working.Counts, parts, rightsBefore: null);
            if (plan.Refusal is null && working.Queues.HeadsAhead(parts).Any(NeedsPinnedSeats))
            {
                Waiters.Grant(working, plan);
            }
        }

        static bool IsWhole(Entry[] parts) => parts.Length == (parts[0].Bundle?.Size ?? 1);

        bool NeedsPinnedSeats(Entry waiter) =>
            pinned.Value.ShortageOf(Waiters.RequestsOf(working, waiter, now)) is { Kind: RefusalKind.Seats };
    }
}
