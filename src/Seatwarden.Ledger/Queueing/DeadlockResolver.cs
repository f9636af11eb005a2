using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Keeps a queue moving where clients that hold seats wait for more.</summary>
internal sealed class DeadlockResolver
{
    private const int HoldersForEachPause = 16;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    /// <summary>How long a hopeless wait stands, since another thread of its client may be about to check in.</summary>
    private static readonly TimeSpan Respite = TimeSpan.FromSeconds(2);

    private DateTimeOffset _lastLook;
    private bool _hasGivenRespite;

    /// <summary>A look takes time for each waiting holder, so with many it is taken less often.</summary>
    public void Resolve(WorkingState working, DateTimeOffset now)
    {
        var holders = working.WaitingHolders;
        var pause = Pause * (holders.Sessions.Count / HoldersForEachPause);
        if (holders.Sessions.Count + working.Queues.Stalled.Count == 0 || (now - _lastLook).Duration() < pause)
        {
            return;
        }

        if (_hasGivenRespite && (now - _lastLook).Duration() >= Respite / 10)
        {
            holders.AreExamined = false;
        }

        while (!holders.AreExamined)
        {
            holders.AreExamined = true;
            _hasGivenRespite = false;
            _lastLook = now;
            DismissDeadlocked(working, now);
            LetHoldersPass(working, now);
            var stalled = new DeadlockDetector(WaitingHolder.AllIn(working, now), working.Catalog).Remaining();
            working.Queues.Stall(stalled.ConvertAll(wait => wait.Request.Id));
            Waiters.Serve(working, now);
        }
    }

    private static Refusal Hopeless(Entry request, Refusal shortage) => shortage.Saying(
        $"Waiting cannot help: {request.Count} more of {FeatureKeys.NameIn(request.Wanted.FeatureKey)} "
        + "would need seats that this application holds itself, or others that wait for it. Check those in first.");

    private void DismissDeadlocked(WorkingState working, DateTimeOffset now)
    {
        var holders = WaitingHolder.AllIn(working, now).ConvertAll(holder => holder.WithoutTurns());
        var deadlock = new DeadlockDetector(holders.FindAll(holder => holder.Seats.Length > 0), working.Catalog);
        while (deadlock.Remaining() is [.., var (request, shortage)])
        {
            deadlock.GiveUp(request);
            if ((now - working.State.Find(request.Id)?.Since)?.Duration() < Respite)
            {
                _hasGivenRespite = true;
            }
            else
            {
                working.Reduce(request.Id, 0, Cause.Dismissed, now, Hopeless(request, shortage));
            }
        }
    }

    // A waiter who needs seats that waiting holders have gains nothing by keeping those back.
    private static void LetHoldersPass(WorkingState working, DateTimeOffset now)
    {
        var holders = WaitingHolder.AllIn(working, now);
        var pinned = new Lazy<DeadlockDetector>(() => new(holders, working.Catalog));
        foreach (var request in holders.SelectMany(holder => holder.Requests).OrderBy(request => request.Order))
        {
            var plan = Planner.Find(working.Catalog, working.Counts, request, awaited: null);
            var heads = working.Queues.QueueOf(request.Wanted.FeatureKey)?.HeadsOfGroups ?? [];
            var ahead = heads.Where(head => head.Order < request.Order);
            if (plan.Refusal is null && ahead.Any(NeedsPinnedSeats))
            {
                Waiters.Grant(working, request, plan);
            }
        }

        bool NeedsPinnedSeats(Entry waiter) =>
            !working.Queues.Hopeless.Contains(waiter.Id)
            && pinned.Value.ShortageOf(Waiters.AsRequest(waiter, now)) is { Kind: RefusalKind.Seats };
    }
}
