using Seatwarden.Protocol.Status;

namespace Seatwarden.Demand.Reporting;

/// <summary>Summarizes any number of waits in fixed memory, by counting them in classes that are 2% wide.</summary>
internal sealed class WaitHistogram
{
    private static readonly double ClassWidth = Math.Log(1.02);

    private readonly long[] _classes = new long[ClassOf(long.MaxValue) + 1];
    private long _count;
    private double _sum;
    private long _longest;

    /// <summary>Counts a wait, unless it took no time.</summary>
    public void Add(long milliseconds)
    {
        if (milliseconds > 0)
        {
            _classes[ClassOf(milliseconds)]++;
            _count++;
            _sum += milliseconds;
            _longest = Math.Max(_longest, milliseconds);
        }
    }

    public WaitReport ToReport() => _count == 0
        ? new(0, 0, 0, 0, 0)
        : new(_count, Seconds(_sum / _count), Seconds(Percentile(0.5)), Seconds(Percentile(0.95)), Seconds(_longest));

    private static int ClassOf(long milliseconds) => (int)Math.Round(Math.Log(milliseconds) / ClassWidth);

    private static double Seconds(double milliseconds) => Math.Round(milliseconds / 1000, 3);

    private double Percentile(double share)
    {
        var index = 0;
        for (var seen = _classes[0]; seen < share * _count; seen += _classes[index])
        {
            index++;
        }

        return Math.Min(Math.Exp(index * ClassWidth), _longest);
    }
}
