using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger;

/// <summary>
/// Who holds which seats, and every decision about it. It has no clock, file, lock or random source, and one thread owns it.
/// Decisions take effect at once, so that the next request sees them, and stand or fall together with the next commit.
/// </summary>
internal sealed class SeatLedger(LedgerState state, Catalog catalog)
{
    public const int MaxEntries = 500_000;
    public const int MaxWaiters = 50_000;
    public const int MaxEntriesPerSession = 4096;

    public static readonly Refusal Removal = new(RefusalKind.Removed, ReturnCode.UserRemoved, "The license administrator removed you from the server.");

    private static readonly TimeSpan PlaceLapse = TimeSpan.FromHours(24);
    private static readonly TimeSpan RemovalMemory = TimeSpan.FromDays(7);

    private WorkingState _books = new(state, catalog, []);
    private DateOnly? _reviewedOn;

    public LedgerState State => state;

    public Catalog Catalog => _books.Catalog;

    public IReadOnlyList<Change> Uncommitted => _books.Uncommitted;

    public FeatureCounts CountsOf(string featureKey) => _books.Counts.Of(featureKey);

    public int QueueLength(string featureKey) => _books.Queues.LengthOf(featureKey);

    /// <summary>Swaps licenses and rules. Every entry stays.</summary>
    public void Adopt(Catalog next) => (_books, _reviewedOn) = (new WorkingState(state, next, _books.Uncommitted), null);

    public void Commit() => _books.Commit();

    public void Rollback()
    {
        _books.Rollback();
        _reviewedOn = null;
    }

    /// <param name="request">What is asked.</param>
    /// <param name="now">The server's local time, since licenses go by its days.</param>
    public Outcome Decide(Request request, DateTimeOffset now)
    {
        CatchUp(now);
        var outcome = default(Outcome);
        switch (request)
        {
            case Request.Checkout checkout:
                outcome = Take(new Entry(checkout.Id, EntryKind.Seat, checkout.Who, checkout.Wanted, checkout.Count, [], now), checkout.Queue);
                break;
            case Request.Borrow borrow:
                outcome = Take(new Entry(borrow.Id, EntryKind.Borrow, borrow.Who, borrow.Wanted, borrow.Count, [], now) { Until = now.AddHours(borrow.Hours) }, queue: false);
                break;
            case Request.Checkin checkin when state.Find(checkin.Id) is { NeedsSession: true } entry:
                GiveBack([(entry, checkin.Remaining)], Cause.CheckedIn, now);
                break;
            case Request.Release release:
                GiveBack([.. state.OfSession(release.Session).Select(entry => (entry, release.Keep?.GetValueOrDefault(entry.Id.Number) ?? 0))], release.Cause, now);
                break;
            case Request.Return returned when state.Find(returned.Id) is { Kind: EntryKind.Borrow } entry:
                End(entry, Cause.Returned, now);
                break;
            case Request.Remove remove when state.Find(remove.Id) is { NeedsSession: true } entry:
                GiveBack([(entry, 0)], Cause.Removed, now);
                _books.Open(entry with { Kind = EntryKind.Removed, Claims = [], Since = now, Until = now + RemovalMemory }, now);
                break;
        }

        ServeWaiters(now);
        return outcome;
    }

    /// <summary>Why a checkout would be refused now, or null. It changes nothing.</summary>
    public Refusal? Probe(Request.Checkout checkout, DateTimeOffset now) =>
        PlanFor(new Entry(checkout.Id, EntryKind.Seat, checkout.Who, checkout.Wanted, checkout.Count, [], now)).Refusal;

    private void CatchUp(DateTimeOffset now)
    {
        while (state.FirstToEnd is { } due && due.Until <= now)
        {
            End(due, Cause.Expired, now);
        }

        if (_reviewedOn != now.Day())
        {
            _reviewedOn = now.Day();
            foreach (var waiter in _books.Queues.Count == 0 ? [] : state.Entries.Where(entry => entry.Kind == EntryKind.Waiting).OrderBy(entry => entry.Order).ToList())
            {
                if (NeverMet(AsRequest(waiter, now)) is { } refusal)
                {
                    _books.Reduce(waiter.Id, 0, Cause.Dismissed, now, refusal);
                }
            }

            _books.Queues.StirAll();
        }

        ServeWaiters(now);
    }

    private Outcome Take(Entry request, bool queue)
    {
        if (state.Find(request.Id) is { } known)
        {
            return known.Kind == EntryKind.Removed ? new(null, Removal) : new(known, null);
        }

        if (state.CountOf(request.Id.Session) >= MaxEntriesPerSession || state.Entries.Count >= MaxEntries)
        {
            return Busy($"One client may have {MaxEntriesPerSession} checkouts at a time, and the server {MaxEntries} in all.");
        }

        var plan = PlanFor(request);
        if (plan.Refusal is not { } refusal)
        {
            return new(Grant(request, plan), null);
        }

        if (!queue || !refusal.IsShortage)
        {
            return new(null, refusal);
        }

        if (NeverMet(request) is { } never)
        {
            return new(null, never);
        }

        if (_books.Queues.Count >= MaxWaiters)
        {
            return Busy($"The queue is at its limit of {MaxWaiters} waiters.");
        }

        var waiter = _books.Open(request with { Kind = EntryKind.Waiting }, request.Since);
        _books.Queues.Await(waiter, refusal, request.Since.Day());
        return new(waiter, null);

        static Outcome Busy(string message) => new(null, new(RefusalKind.Busy, ReturnCode.ServerBusy, message));
    }

    private Plan PlanFor(Entry request) => Planner.Find(Catalog, _books.Counts, request, _books.Queues.LineOf(request.Wanted.FeatureKey)?.Awaited);

    private Refusal? NeverMet(Entry request) => Planner.Find(Catalog, new SeatCounts(Catalog), request, null).Refusal switch
    {
        { IsShortage: true } shortage => shortage with
        {
            Error = shortage.Error with
            {
                Message = $"Waiting cannot help: {(shortage.Rule is { } rule ? $"under a {rule.Kind.ToString().ToUpperInvariant()} rule " : "")}even an idle server could not give you {request.Count} seat(s) of {FeatureKeys.NameIn(request.Wanted.FeatureKey)}.",
            },
        },
        var other => other,
    };

    private Entry Grant(Entry request, Plan plan)
    {
        foreach (var (hold, remaining) in plan.Retaken)
        {
            _books.Reduce(hold, remaining, Cause.Replaced, request.Since);
        }

        foreach (var claim in plan.Claims)
        {
            if (claim.NamedPlace is { } place && PlacesOf(claim).IdleEntry(place) is { } idle)
            {
                _books.Reduce(idle, 0, Cause.Replaced, request.Since);
            }
        }

        return _books.Open(request with { Claims = plan.Claims }, request.Since);
    }

    private void GiveBack((Entry Entry, int Remaining)[] checkins, Cause cause, DateTimeOffset now)
    {
        foreach (var (entry, remaining) in checkins)
        {
            if (remaining <= 0)
            {
                End(entry, cause, now, checkins);
            }
            else if (remaining < entry.Count && entry.Kind == EntryKind.Seat)
            {
                _books.Reduce(entry.Id, remaining, cause, now);
            }
        }
    }

    private void End(Entry entry, Cause cause, DateTimeOffset now, (Entry Entry, int Remaining)[]? together = null)
    {
        _books.Reduce(entry.Id, 0, cause, now);
        foreach (var claim in entry.Kind == EntryKind.IdlePlace ? [] : entry.Claims)
        {
            if (entry.Kind == EntryKind.Seat && Catalog.Find(claim.FeatureKey)?.FindPool(claim.Pool)?.License.HoldMinutes is { } minutes && !KeepsSeatsIn(claim.Pool))
            {
                _books.OpenFor(entry, EntryKind.Hold, entry.Count * claim.PerUnit, claim with { PerUnit = 1 }, now, TimeSpan.FromMinutes(minutes));
            }
            else if (claim.NamedPlace is { } place && !PlacesOf(claim).IsInUse(place) && PlacesOf(claim).IdleEntry(place) is null)
            {
                _books.OpenFor(entry, EntryKind.IdlePlace, 1, claim with { PerUnit = 0 }, now, PlaceLapse);
            }
        }

        // HOLD begins with the client's last check-in from that pool.
        bool KeepsSeatsIn(string pool) => state.OfSession(entry.Id.Session)
            .Any(other => other.Claims.Any(claim => claim.Pool == pool) && !together!.Contains((other, 0)));
    }

    private void ServeWaiters(DateTimeOffset now)
    {
        while (_books.Queues.NextStirred() is { } line)
        {
            line.Awaited.Clear();
            var heads = new PriorityQueue<Entry, long>(line.Heads.Select(head => (head, head.Order)));
            while (heads.TryDequeue(out var waiter, out _))
            {
                var (request, lane) = (AsRequest(waiter, now), line.LaneOf(waiter));
                var plan = PlanFor(request);
                if (plan.Refusal is { IsShortage: true } shortage)
                {
                    _books.Queues.Await(waiter, shortage, now.Day());
                    continue;
                }

                _books.Reduce(waiter.Id, 0, plan.Refusal is null ? Cause.Replaced : Cause.Dismissed, now, plan.Refusal);
                if (plan.Refusal is null)
                {
                    Grant(request, plan);
                }

                if (line.HeadOf(lane) is { } next)
                {
                    heads.Enqueue(next, next.Order);
                }
            }
        }
    }

    private static Entry AsRequest(Entry waiter, DateTimeOffset now) => waiter with { Kind = EntryKind.Seat, Since = now };

    private NamedPlaces PlacesOf(Claim claim) => CountsOf(claim.FeatureKey).Pool(claim.Pool).PlacesWith(claim.NamedPlace!);
}
