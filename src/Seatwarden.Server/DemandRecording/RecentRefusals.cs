using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;

namespace Seatwarden.Server.DemandRecording;

/// <summary>The refusals of the last 24 hours, for the status. Any thread may tell it of one, however often.</summary>
internal sealed class RecentRefusals
{
    public const long Window = TimeSpan.MillisecondsPerDay;
    private const int MaxForOneFeature = 100_000;

    private readonly Dictionary<string, SortedSet<(long Time, int Id)>> _refusals = new(FeatureKeys.Comparer);

    public void Note(DemandRecord record)
    {
        if (record.Happening is { IsRefusal: true } refusal)
        {
            lock (_refusals)
            {
                var known = _refusals.Ensure(record.Feature);
                known.Add((refusal.Time, refusal.Id));
                Trim(known, refusal.Time);
            }
        }
    }

    public void Note(IEnumerable<DemandRecord> records)
    {
        foreach (var record in records)
        {
            Note(record);
        }
    }

    public int CountOf(string featureKey, long now)
    {
        lock (_refusals)
        {
            return _refusals.TryGetValue(featureKey, out var known) ? Trim(known, now) : 0;
        }
    }

    private static int Trim(SortedSet<(long Time, int Id)> known, long now)
    {
        while (known.Count > MaxForOneFeature || (known.Count > 0 && known.Min.Time <= now - Window))
        {
            known.Remove(known.Min);
        }

        return known.Count;
    }
}
