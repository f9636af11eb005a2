using System.Runtime.InteropServices;
using Seatwarden.Demand.Records;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Demand.Reporting;

/// <summary>
/// Adds up the time spent at each level of use, and the use in each hour of the week. A level is the number of seats in use, and
/// lasts until the next one.
/// </summary>
internal sealed class LevelStatistics(Period period)
{
    private const int HoursInWeek = 7 * 24;

    // Nearly all levels are small, and an array is much faster for them.
    private readonly long[] _timeAtSmall = new long[4096];
    private readonly Dictionary<long, long> _timeAtLarge = [];
    private readonly (long Time, double SeatTime, long Peak)[] _week = new (long, double, long)[HoursInWeek];
    private readonly PriorityQueue<long, long> _changesOfUnused = new();
    private long _unused;
    private long _since = long.MaxValue;
    private long _used;
    private long _capacity;
    private long _timeFull;
    private int _hour;
    private long _hourEnd;

    /// <summary>
    /// Notes the seats that turned out not to be in use, to subtract them from the levels. Call it before <see cref="Add"/>.
    /// </summary>
    public void Subtract(ReadOnlySpan<DemandEvent> requests)
    {
        foreach (ref readonly var request in requests)
        {
            if (request.Kind == DemandEventKind.Unused)
            {
                _changesOfUnused.Enqueue(request.Seats, request.Time);
                _changesOfUnused.Enqueue(-request.Seats, request.End);
            }
        }
    }

    public void Add(ReadOnlySpan<DemandEvent> levels)
    {
        foreach (ref readonly var level in levels)
        {
            if (level.Time <= period.To)
            {
                CountUntil(level.Time);
                (_since, _used, _capacity) = (Math.Max(level.Time, period.From), level.Seats, level.Length);
            }
        }
    }

    public UseReport Finish()
    {
        CountUntil(period.To);
        var small = _timeAtSmall.Select((time, seats) => KeyValuePair.Create((long)seats, time)).Where(level => level.Value > 0);
        var levels = small.Concat(_timeAtLarge.OrderBy(level => level.Key));
        return new(
            _capacity,
            Peak: _week.Max(hour => hour.Peak),
            Hours: Period.Hours(_week.Sum(hour => hour.Time)),
            HoursFull: Period.Hours(_timeFull),
            SeatHours: Period.Hours(_week.Sum(hour => hour.SeatTime)),
            [.. levels.Select(level => new LevelTime(level.Key, Period.Hours(level.Value)))],
            Array.ConvertAll(_week, hour => new HourOfWeek(Math.Round(hour.SeatTime / Math.Max(hour.Time, 1), 2), hour.Peak)));
    }

    private void CountUntil(long time)
    {
        while (_since < time)
        {
            if (_since >= _hourEnd)
            {
                EnterHour();
            }

            long next;
            while (_changesOfUnused.TryPeek(out _, out next) && next <= _since)
            {
                _unused += _changesOfUnused.Dequeue();
            }

            var span = Math.Min(Math.Min(time, _hourEnd), _changesOfUnused.Count > 0 ? next : time) - _since;
            var used = Math.Max(0, _used - _unused);
            ref var hour = ref _week[_hour];
            hour = (hour.Time + span, hour.SeatTime + ((double)span * used), Math.Max(hour.Peak, used));
            TimeAt(used) += span;
            _timeFull += used >= _capacity && used > 0 ? span : 0;
            _since += span;
        }
    }

    private ref long TimeAt(long level) => ref (ulong)level < (ulong)_timeAtSmall.Length
        ? ref _timeAtSmall[level]
        : ref CollectionsMarshal.GetValueRefOrAddDefault(_timeAtLarge, level, out _);

    private void EnterHour()
    {
        var local = period.Local(_since);
        var daysSinceMonday = ((int)local.DayOfWeek + 6) % 7;
        _hour = (daysSinceMonday * 24) + local.Hour;
        var intoHour = (long)local.TimeOfDay.TotalMilliseconds % TimeSpan.MillisecondsPerHour;
        _hourEnd = _since - intoHour + TimeSpan.MillisecondsPerHour;
    }
}
