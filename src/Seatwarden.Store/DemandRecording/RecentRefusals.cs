using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;

namespace Seatwarden.Store.DemandRecording;

/// <summary>
/// Counts the refusals of the last 24 hours, for the status. Any thread may call it, and a refusal that is noted twice counts
/// once.
/// </summary>
internal sealed class RecentRefusals
{
    public const long Window = TimeSpan.MillisecondsPerDay;
    private const int MaxForOneFeature = 100_000;

    private readonly Dictionary<string, OfFeature> _refusals = new(FeatureKeys.Comparer);

    public void Note(DemandRecord record)
    {
        if (record.DemandEvent is { IsRefusal: true } refusal)
        {
            lock (_refusals)
            {
                _refusals.Ensure(record.Feature).Note(refusal);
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

    /// <returns>The refusals, in which a client that keeps retrying counts once, and the number of tries behind them.</returns>
    public (int Refusals, long Tries) CountOf(string featureKey, long now)
    {
        lock (_refusals)
        {
            return _refusals.GetValueOrDefault(featureKey)?.CountAt(now) ?? default;
        }
    }

    private sealed class OfFeature
    {
        private readonly SortedDictionary<(long Time, int Id), long> _triesOf = [];
        private long _tries;

        public void Note(DemandEvent refusal)
        {
            var known = _triesOf.GetValueOrDefault((refusal.Time, refusal.Id));
            _triesOf[(refusal.Time, refusal.Id)] = Math.Max(known, refusal.Length);
            _tries += Math.Max(0, refusal.Length - known);
            CountAt(refusal.Time);
        }

        public (int Refusals, long Tries) CountAt(long now)
        {
            while (_triesOf.Count > 0
                && _triesOf.First() is var (oldest, tries)
                && (_triesOf.Count > MaxForOneFeature || oldest.Time <= now - Window))
            {
                _triesOf.Remove(oldest);
                _tries -= tries;
            }

            return (_triesOf.Count, _tries);
        }
    }
}
