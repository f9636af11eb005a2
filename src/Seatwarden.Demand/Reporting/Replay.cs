using Seatwarden.Demand.Records;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Demand.Reporting;

/// <summary>
/// Works out the waits that the recorded requests would have had with another number of seats, first come, first served. No
/// request overtakes another, so each start time follows from the earlier ones and no queue is needed. Events must be added in
/// order of time.
/// </summary>
/// <param name="period">The period to report on. Earlier requests occupy seats, but are not counted.</param>
/// <param name="seats">The number of seats to try.</param>
/// <param name="usualLength">How long a request that never got a seat is assumed to run.</param>
internal sealed class Replay(Period period, int seats, long usualLength)
{
    private readonly PriorityQueue<Occupancy, long> _ends = new();
    private readonly Dictionary<int, SharedSeats> _groups = [];
    private readonly WaitHistogram _waits = new();
    private long _used;
    private long _lastStart;
    private long _requests;
    private long _assumed;
    private long _neverServed;

    public void Add(ReadOnlySpan<DemandEvent> events)
    {
        foreach (ref readonly var demandEvent in events)
        {
            if (demandEvent.Kind
                is DemandEventKind.Retried or DemandEventKind.Barred or DemandEventKind.Unused or DemandEventKind.Grace)
            {
                continue;
            }

            var gotNone = demandEvent.Kind is DemandEventKind.Refused or DemandEventKind.GaveUp or DemandEventKind.Waiting;
            var start = Serve(demandEvent, gotNone ? usualLength : demandEvent.Length);
            if (period.Has(demandEvent.Time) && (gotNone || demandEvent.Kind == DemandEventKind.Use))
            {
                _requests++;
                _assumed += gotNone ? 1 : 0;
                _neverServed += start is null ? 1 : 0;
                _waits.Add(start - demandEvent.Time ?? 0);
            }
        }
    }

    public ReplayReport ToReport() => new(
        seats,
        _requests,
        _waits.ToReport(),
        _neverServed,
        [
            $"{_assumed} request(s) were refused and left, or got no seat from the queue. The replay assumes that each would "
            + $"have waited its turn, and then run for {Durations.InWords(usualLength / 1000.0)}, as the mean checkout did.",
            "People who did not ask because they expected a refusal are not in the record.",
            "The seats are one pool, first come, first served. Sharing and holds count; versions, LIMIT and RESERVE do not.",
        ]);

    /// <returns>When the request would get its seats; null if it asks for more than there are.</returns>
    private long? Serve(in DemandEvent request, long length)
    {
        if (request.Seats > seats)
        {
            return null;
        }

        ReleaseUntil(request.Time);
        var shared = request.Group == 0 ? null : _groups.GetValueOrDefault(request.Group);
        if (shared is not null && shared.Seats >= request.Seats)
        {
            var joined = Math.Max(request.Time, shared.Start);
            shared.End = Math.Max(shared.End, joined + length);
            return joined;
        }

        _lastStart = Math.Max(_lastStart, request.Time);
        ReleaseUntil(_lastStart);
        while (request.Seats - (shared?.Seats ?? 0) > seats - _used && _ends.TryPeek(out _, out var end))
        {
            _lastStart = end;
            ReleaseUntil(end);
        }

        Take(request, _lastStart + length);
        return _lastStart;
    }

    private void Take(in DemandEvent request, long end)
    {
        if (request.Group == 0)
        {
            _used += request.Seats;
            _ends.Enqueue(new(request.Seats, Group: 0), end);
            return;
        }

        if (!_groups.TryGetValue(request.Group, out var shared))
        {
            shared = _groups[request.Group] = new();
            _ends.Enqueue(new(Seats: 0, request.Group), end);
        }

        _used += request.Seats - shared.Seats;
        (shared.Seats, shared.Start, shared.End) = (request.Seats, _lastStart, Math.Max(shared.End, end));
    }

    private void ReleaseUntil(long time)
    {
        while (_ends.TryPeek(out var occupancy, out var end) && end <= time)
        {
            _ends.Dequeue();
            _used -= occupancy.Seats;
            if (occupancy.Group != 0)
            {
                ReleaseGroup(occupancy, end);
            }
        }
    }

    // A group keeps the seats of its largest member until its last has left.
    private void ReleaseGroup(Occupancy occupancy, long time)
    {
        var shared = _groups[occupancy.Group];
        if (shared.End > time)
        {
            _ends.Enqueue(occupancy, shared.End);
            return;
        }

        _used -= shared.Seats;
        shared.Seats = 0;
        _groups.Remove(occupancy.Group);
    }

    private readonly record struct Occupancy(long Seats, int Group);

    private sealed class SharedSeats
    {
        public long Seats { get; set; }

        public long Start { get; set; }

        public long End { get; set; }
    }
}
