using Seatwarden.Demand.Records;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store.DemandRecording;

/// <summary>Collects the demand records that the next commit will carry. Only the ledger's thread may call it.</summary>
internal sealed class DemandRecorder
{
    /// <summary>Bounds the pending records, which pile up only while nothing can be committed.</summary>
    private const int MaxPending = 100_000;

    private readonly List<DemandRecord> _pending = [];
    private readonly HashSet<string> _changed = [];
    private readonly RefusalMerger _retries;
    private Catalog? _recordedCatalog;

    public DemandRecorder() => _retries = new RefusalMerger(AddRefusal, Recent.Note);

    public RecentRefusals Recent { get; } = new();

    /// <summary>Whether refusals are pending. Unlike levels, they are worth a commit of their own.</summary>
    public bool HasRefusals { get; private set; }

    public IEnumerable<DemandRecord> Uncommitted => _pending.Concat(_retries.Open);

    public void NoteRefusal(Requester who, ServedFeature feature, int count, Refusal? refusal, DateTimeOffset now) =>
        _retries.NoteRefusal(who, feature.Key, count, refusal, now.ToUnixTimeMilliseconds());

    /// <summary>How long the client has been retrying for lack of seats. Zero unless it was refused recently.</summary>
    public TimeSpan WaitedBy(Requester who, ServedFeature? feature, DateTimeOffset now) =>
        _retries.WaitedBy(who, feature?.Key ?? "", now.ToUnixTimeMilliseconds());

    /// <summary>
    /// Ends old runs of refusals, and notes each feature's capacity if the catalog has changed. Those levels wait for a commit
    /// that is made anyway.
    /// </summary>
    public void BeginTurn(SeatLedger ledger, DateTimeOffset now)
    {
        _retries.Sweep(now.ToUnixTimeMilliseconds());
        if (_recordedCatalog != ledger.Catalog && _pending.Count < MaxPending)
        {
            _recordedCatalog = ledger.Catalog;
            _pending.AddRange(ledger.Catalog.Features.Select(feature => DemandRecords.LevelOf(feature.Key, ledger, now)));
        }
    }

    public List<DemandRecord> RecordsOf(SeatLedger ledger, DateTimeOffset now, UsageCorrections corrections, TimeSpan clockStep)
    {
        List<DemandRecord> records = [.. _pending];
        _changed.Clear();
        foreach (var change in ledger.Uncommitted)
        {
            if (corrections.Of(change, now, clockStep) is { } early)
            {
                DemandRecords.AddEndedEarly(records, change, early, ledger.Catalog, now);
            }
            else
            {
                DemandRecords.AddEnded(records, change, ledger.Catalog, now);
            }

            foreach (var claim in change.Entry.Claims)
            {
                _changed.Add(claim.FeatureKey);
            }
        }

        foreach (var featureKey in _changed)
        {
            records.Add(DemandRecords.LevelOf(featureKey, ledger, now));
        }

        return records;
    }

    /// <summary>Called once the records from <see cref="RecordsOf"/> are committed.</summary>
    public void NoteCommitted(SeatLedger ledger, DateTimeOffset now)
    {
        Discard();
        foreach (var change in ledger.Uncommitted)
        {
            if (change is { Before: null, After: { Waited.Ticks: > 0 } entry })
            {
                var featureKey = ledger.Catalog.Find(entry.Wanted.FeatureKey)?.Key ?? "";
                _retries.NoteAccepted(entry.Who, featureKey, now.ToUnixTimeMilliseconds());
            }
        }
    }

    /// <summary>Makes every open run of refusals pending, so that the last commit of a stopping server carries it.</summary>
    public void CloseRefusals() => _retries.CloseAll();

    public void Discard()
    {
        _pending.Clear();
        HasRefusals = false;
    }

    /// <summary>Drops all that is pending, since another server records from here on.</summary>
    public void EndServingTerm()
    {
        CloseRefusals();
        Discard();
        _recordedCatalog = null;
    }

    private void AddRefusal(DemandRecord record)
    {
        Recent.Note(record);
        if (_pending.Count < MaxPending)
        {
            _pending.Add(record);
            HasRefusals = true;
        }
    }
}
