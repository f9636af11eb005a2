using Seatwarden.Demand.Records;
using Seatwarden.Demand.Storage;

namespace Seatwarden.Demand.Reporting;

/// <summary>The most seats in use during one step of time, which begins at that Unix second, and the capacity then.</summary>
internal sealed record ChartPoint(long Time, long Used, long Total);

/// <summary>One feature's peaks over time. A step before the feature's first record has no point.</summary>
internal sealed record Chart(long From, long To, long Step, ChartPoint[] Points)
{
    /// <param name="history">The reader of the feature's history.</param>
    /// <param name="range">day, week or month.</param>
    /// <param name="now">The end of the chart.</param>
    /// <exception cref="FormatException">There is no such range.</exception>
    public static Chart Of(DemandReader history, string range, DateTimeOffset now)
    {
        var (days, minutes) = range switch
        {
            "day" => (1, 5),
            "week" => (7, 30),
            "month" => (30, 120),
            _ => throw new FormatException(),
        };
        var step = minutes * TimeSpan.SecondsPerMinute;
        var to = (now.ToUnixTimeSeconds() / step * step) + step;
        var from = to - (days * TimeSpan.SecondsPerDay);
        var points = new ChartPoint?[(to - from) / step];
        DemandEvent? level = null;
        history.ReadLevels(from * 1000, to * 1000, levels =>
        {
            foreach (var next in levels)
            {
                Raise(level ?? next, untilMilliseconds: next.Time);
                level = next;
            }
        });
        if (level is { } last)
        {
            Raise(last, untilMilliseconds: to * 1000);
        }

        history.ReadPeaks(from * 1000, to * 1000, peaks => Array.ForEach(peaks.ToArray(), peak => Raise(peak, peak.Time)));
        return new(from, to, step, [.. points.OfType<ChartPoint>()]);

        // A level lasts until the next one, and so counts in every step that it overlaps.
        void Raise(in DemandEvent one, long untilMilliseconds)
        {
            var end = Math.Min(Math.Max(one.Time, untilMilliseconds - 1) / 1000, to - 1);
            for (var time = Math.Max(one.Time / 1000 / step * step, from); time <= end; time += step)
            {
                ref var point = ref points[(time - from) / step];
                if (point is null || point.Used < one.Seats || point.Total < one.Length)
                {
                    point = new(time, Math.Max(point?.Used ?? 0, one.Seats), Math.Max(point?.Total ?? 0, one.Length));
                }
            }
        }
    }
}
