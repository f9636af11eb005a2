using System.Globalization;
using Seatwarden.Web;

namespace Seatwarden.Dashboard.Prometheus;

/// <summary>A histogram of how long the journal's commits take.</summary>
internal sealed class CommitTimes
{
    private static readonly double[] Bounds = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, double.PositiveInfinity];

    private readonly long[] _counts = new long[Bounds.Length];
    private double _sum;

    public void Record(TimeSpan duration)
    {
        lock (_counts)
        {
            _sum += duration.TotalSeconds;
            for (var i = 0; i < Bounds.Length; i++)
            {
                _counts[i] += duration.TotalSeconds <= Bounds[i] ? 1 : 0;
            }
        }
    }

    public Sample[] Read()
    {
        lock (_counts)
        {
            var buckets = Bounds.Zip(_counts, (bound, count) => new Sample(count, ("le", Spell(bound))) { Suffix = "_bucket" });
            return [.. buckets, new(_sum) { Suffix = "_sum" }, new(_counts[^1]) { Suffix = "_count" }];
        }
    }

    private static string Spell(double bound) => double.IsFinite(bound) ? bound.ToString(CultureInfo.InvariantCulture) : "+Inf";
}
