using Seatwarden.Ledger;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Tracks what is out of one vendor's features, record by record, to give a new usage file its opening balance.
/// </summary>
internal sealed class RunningBalance
{
    private readonly Dictionary<string, (long Level, long Above)> _levels = new(FeatureKeys.Comparer);
    private readonly Dictionary<(string Feature, Holder Holder), (long Count, long Above)> _held = [];

    /// <inheritdoc cref="LedgerState.SeatsOut"/>
    public Dictionary<string, long> SeatsOut { get; private init; } = [];

    public static RunningBalance Of(LedgerState state, Catalog catalog, string vendor)
    {
        var ofVendor = state.SeatsOut.Where(feature => FeatureKeys.VendorIn(feature.Key) == vendor);
        var running = new RunningBalance { SeatsOut = new(ofVendor, FeatureKeys.Comparer) };
        var ledger = new SeatLedger(state, catalog);
        foreach (var entry in state.Entries)
        {
            foreach (var claim in entry.Claims.Where(claim => FeatureKeys.VendorIn(claim.FeatureKey) == vendor))
            {
                var feature = FeatureKeys.NameIn(claim.FeatureKey);
                var counts = ledger.CountsOf(claim.FeatureKey);
                running._levels[feature] = (counts.Used, counts.AboveSoftLimit(catalog.Day));
                if (entry.Kind is EntryKind.Seat or EntryKind.Borrow)
                {
                    var holder = new Holder(entry.Who.User, entry.Who.Host, entry.Who.Project);
                    running.Add(feature, holder, (long)entry.Count * claim.PerUnit, claim.AboveSoftLimit);
                }
            }
        }

        return running;
    }

    public void Apply(UsageRecord record)
    {
        if (record.Action is UsageAction.Startup or UsageAction.Shutdown)
        {
            return;
        }

        _levels[record.Feature] = (record.Level, record.LevelAbove);
        if (record.Action != UsageAction.Usage)
        {
            var count = record.Action == UsageAction.Checkout ? record.Count : -record.Count;
            Add(record.Feature, new Holder(record.User, record.Host, record.Project), count, record.AboveSoftLimit);
            var key = FeatureKeys.Of(record.Vendor, record.Feature);
            SeatsOut[key] = SeatsOut.GetValueOrDefault(key) + (record.IsBorrow ? 0 : count);
        }
    }

    public Balance ToBalance(DateTimeOffset time)
    {
        var held = _held.ToLookup(
            pair => pair.Key.Feature,
            pair => new HeldSeats(pair.Key.Holder, pair.Value.Count, pair.Value.Above),
            FeatureKeys.Comparer);
        var features =
            from pair in _levels
            where pair.Value.Level > 0 || held.Contains(pair.Key)
            select new FeatureBalance(pair.Key, pair.Value.Level, pair.Value.Above, [.. held[pair.Key]]);
        return new Balance(time, IsNamed: true, [.. features]);
    }

    private void Add(string feature, Holder holder, long count, bool isAbove)
    {
        var (held, above) = _held.GetValueOrDefault((feature, holder));
        if (held + count > 0)
        {
            _held[(feature, holder)] = (held + count, isAbove ? above + count : above);
        }
        else
        {
            _held.Remove((feature, holder));
        }
    }
}
