using Seatwarden.Demand.Records;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store.DemandRecording;

/// <summary>Gathers what the next commit is to carry for the history. The ledger's thread alone calls it.</summary>
internal sealed class DemandRecorder
{
    /// <summary>They pile up only while nothing can be committed.</summary>
    private const int MaxPending = 100_000;

    private readonly List<DemandRecord> _pending = [];
    private readonly HashSet<string> _changed = [];
    private readonly RefusalMerger _retries;
    private Catalog? _levelsAreOf;

    public DemandRecorder() => _retries = new RefusalMerger(AddRefusal, Recent.Note);

    public RecentRefusals Recent { get; } = new();

    /// <summary>Whether it has something that is worth a commit of its own.</summary>
    public bool HasRefusals { get; private set; }

    public IEnumerable<DemandRecord> Uncommitted => _pending.Concat(_retries.Open);

    public void NoteRefusal(Requester who, ServedFeature feature, int count, Refusal? refusal, DateTimeOffset now) =>
        _retries.NoteRefusal(who, feature.Key, count, refusal, now.ToUnixTimeMilliseconds());

    /// <summary>For how long that client has been refused for lack of seats, if it has just been.</summary>
    public TimeSpan WaitedBy(Requester who, ServedFeature? feature, DateTimeOffset now) =>
        _retries.WaitedBy(who, feature?.Key ?? "", now.ToUnixTimeMilliseconds());

    /// <summary>Capacities change with the catalog. They wait for a commit that is made anyway.</summary>
    public void BeginTurn(SeatLedger ledger, DateTimeOffset now)
    {
        _retries.Sweep(now.ToUnixTimeMilliseconds());
        if (_levelsAreOf != ledger.Catalog && _pending.Count < MaxPending)
        {
            _levelsAreOf = ledger.Catalog;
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

    /// <summary>The commit stands, with all that <see cref="RecordsOf"/> gave.</summary>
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

    /// <summary>Before the last commit of a server that stops.</summary>
    public void CloseRefusals() => _retries.CloseAll();

    public void Discard()
    {
        _pending.Clear();
        HasRefusals = false;
    }

    /// <summary>Another server goes on from here.</summary>
    public void EndServingTerm()
    {
        CloseRefusals();
        Discard();
        _levelsAreOf = null;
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
