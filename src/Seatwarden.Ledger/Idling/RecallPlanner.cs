using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Queueing;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Idling;

/// <summary>The seats that clients have reported idle. The ledger stores none of this: only a check-in frees a seat.</summary>
/// <param name="Idle">The seats that may be asked back, the longest idle first.</param>
/// <param name="Leaving">The seats that have just been asked back.</param>
internal sealed record IdleSeats(IReadOnlyList<Entry> Idle, IReadOnlyList<Entry> Leaving);

/// <summary>Works out which idle seats the waiters need, by serving the waiters in order as a trial on the real counts.</summary>
/// <remarks>
/// The counts are wrong until Dispose undoes the trial. So use the planner on the ledger's thread, and dispose of it before the
/// ledger decides anything.
/// </remarks>
internal sealed class RecallPlanner : IDisposable
{
    /// <summary>
    /// The most waiter groups that may fail before the search stops. Each failure costs a pass over the idle seats.
    /// </summary>
    private const int MaxUnserved = 100;

    private readonly WorkingState _working;
    private readonly TentativeCounts _trial;
    private readonly List<Entry> _idle;
    private readonly FirstRights _rights = new();

    public RecallPlanner(WorkingState working, IdleSeats seats, DateTimeOffset now)
    {
        _working = working;
        _trial = new TentativeCounts(working.Counts);
        _idle = [.. seats.Idle.Where(IsFreedByCheckin).Where(seat => !working.WaitingHolders.Sessions.Contains(seat.Id.Session))];
        foreach (var seat in seats.Leaving)
        {
            _trial.Try(seat, null);
        }

        HashSet<WaiterGroup> unserved = [];
        var waiters = working.Queues.Count == 0 ? [] : working.State.Waiters();
        foreach (var waiter in waiters.TakeWhile(_ => unserved.Count < MaxUnserved))
        {
            var waiterGroup = working.Queues.GroupOf(waiter);
            if (waiterGroup is not null && !unserved.Contains(waiterGroup) && !TryServe(Waiters.RequestsOf(working, waiter, now)))
            {
                unserved.Add(waiterGroup);
            }
        }
    }

    public List<Entry> Needed { get; } = [];

    private int Served { get; set; }

    public static List<Entry> NeededOf(WorkingState working, IdleSeats seats, DateTimeOffset now)
    {
        var (needed, _) = Outcome(seats);

        // Freeing a seat for one waiter may bring an earlier one under its LIMIT, and that one may need more than was freed. So
        // ask for seats only if more waiters would really be served.
        var isOfUse = needed.Count > 0 && ServedAfter([.. seats.Leaving, .. needed]) > ServedAfter(seats.Leaving);
        return isOfUse ? needed : [];

        int ServedAfter(IReadOnlyList<Entry> leaving) => Outcome(new(Idle: [], leaving)).Served;

        (List<Entry> Needed, int Served) Outcome(IdleSeats given)
        {
            using var planner = new RecallPlanner(working, given, now);
            return (planner.Needed, planner.Served);
        }
    }

    /// <summary>
    /// Serves a request or bundle in the trial, behind those tried so far. Adds the idle seats it takes to Needed.
    /// </summary>
    public bool TryServe(Entry[] request)
    {
        var plan = PlanFor(request);
        if (plan.Refusal is { IsShortage: true } && FewestIdleFor(request) is [_, ..] needed)
        {
            needed.ForEach(seat => _trial.Try(seat, null));
            Needed.AddRange(needed);
            _idle.RemoveAll(needed.Contains);
            plan = PlanFor(request);
        }

        if (plan.Refusal is not null)
        {
            _working.Queues.Await(plan, _ => _rights);
            return false;
        }

        foreach (var (part, claims) in request.Zip(plan.Plans, (part, planned) => (part, planned.Claims)))
        {
            _trial.Try(null, part with { Claims = claims });
        }

        Served++;
        return true;
    }

    public void Dispose() => _trial.TakeBack();

    private JointPlan PlanFor(Entry[] request) => JointPlan.Find(_working.Catalog, _working.Counts, request, _ => _rights);

    private bool IsFreedByCheckin(Entry seat) =>
        seat.Claims.All(claim => claim.NamedPlace is null && _working.Catalog.FindPool(claim)?.License.HoldMinutes is null);

    /// <returns>The idle seats that the request needs; empty if even all of them would not be enough.</returns>
    private List<Entry> FewestIdleFor(Entry[] request)
    {
        var candidates = _idle.Where(seat =>
            seat.Id.Session != request[0].Id.Session
            && request.Any(part => _working.Catalog.CouldDrawOn(part.Wanted, seat.Claims)));
        var start = _trial.Steps.Count;
        List<Entry> taken = [];
        foreach (var seat in candidates.TakeWhile(_ => PlanFor(request).Refusal is not null))
        {
            _trial.Try(seat, null);
            taken.Add(seat);
        }

        var isEnough = PlanFor(request).Refusal is null;

        // Put each seat back that made no difference, such as a shared one or one of too low a version.
        List<Entry> needed = [];
        foreach (var seat in isEnough ? Enumerable.Reverse(taken) : [])
        {
            _trial.Try(null, seat);
            if (PlanFor(request).Refusal is not null)
            {
                _trial.Try(seat, null);
                needed.Add(seat);
            }
        }

        _trial.TakeBack(start);
        return needed;
    }
}
