using System.IO.Hashing;
using System.Runtime.InteropServices;
using Seatwarden.Demand.Records;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.DemandRecording;

/// <summary>
/// Turns the ledger's entries into demand records. An entry is recorded when it ends, dated at the time of its request.
/// </summary>
internal static class DemandRecords
{
    /// <summary>A hash that is the same on every server, and never 0.</summary>
    public static int HashOf(string text) => (int)(XxHash32.HashToUInt32(MemoryMarshal.AsBytes(text.AsSpan())) | 1);

    public static void AddEnded(List<DemandRecord> records, Change change, Catalog catalog, DateTimeOffset now)
    {
        // A waiter that is served or dismissed has not given up. It is recorded as a seat or as a refusal instead.
        var goesOn = change is { Before.Kind: EntryKind.Waiting, Cause: Cause.Replaced or Cause.Dismissed };
        if (change.Before is { } entry && !change.IsSilent && !goesOn && KindOf(entry, isOver: true) is { } kind)
        {
            Add(records, entry with { Count = -change.Rise }, change.After is null ? kind : DemandEventKind.Part, catalog, now);
        }
    }

    /// <summary>Records a seat that had already been out of use for some time when the change ended it.</summary>
    public static void AddEndedEarly(
        List<DemandRecord> records,
        Change change,
        Correction early,
        Catalog catalog,
        DateTimeOffset now)
    {
        var end = now.AddSeconds(-early.SecondsAgo);
        if (early.Kind != CorrectionKind.NeverHeld)
        {
            AddEnded(records, change, catalog, end);
        }

        foreach (var (claim, level) in change.Entry.Claims.Zip(change.Levels).DistinctBy(pair => pair.First.FeatureKey))
        {
            var unused = new DemandEvent(DemandEventKind.Unused, end.ToUnixTimeMilliseconds(), -level.Rise)
            {
                Length = early.SecondsAgo * TimeSpan.MillisecondsPerSecond,
                Id = ~(int)change.Entry.Order,
            };
            records.Add(new(claim.FeatureKey, change.Entry.Who.User, unused));
        }
    }

    /// <summary>Records for entries that are still open, as if they ended now.</summary>
    public static List<DemandRecord> OfOpen(IEnumerable<Entry> entries, Catalog catalog, DateTimeOffset now)
    {
        List<DemandRecord> records = [];
        foreach (var entry in entries)
        {
            if (KindOf(entry, isOver: false) is { } kind)
            {
                Add(records, entry, kind, catalog, now);
            }
        }

        return records;
    }

    public static IEnumerable<DemandRecord> OfGrace(Entry use, Correction when, DateTimeOffset now) =>
        from claim in use.Claims
        let start = now.AddSeconds(-when.SecondsAgo).ToUnixTimeMilliseconds()
        let demandEvent = new DemandEvent(DemandEventKind.Grace, start, (long)use.Count * claim.PerUnit)
        {
            Length = when.Seconds * TimeSpan.MillisecondsPerSecond,
            Member = HashOf(when.Id),
        }
        select new DemandRecord(claim.FeatureKey, use.Who.User, demandEvent) { Project = use.Who.Project };

    public static DemandRecord LevelOf(string featureKey, SeatLedger ledger, DateTimeOffset now)
    {
        var counts = ledger.CountsOf(featureKey);
        var capacity = Math.Min(counts.Totals(ledger.Catalog.Day).Capacity, Feature.Unlimited);
        var taken = counts.Used + counts.SetAside;
        return new(featureKey, "", new(DemandEventKind.Level, now.ToUnixTimeMilliseconds(), taken) { Length = capacity });
    }

    private static int HashOf(Guid id) => (int)(XxHash32.HashToUInt32(id.ToByteArray()) | 1);

    private static DemandEventKind? KindOf(Entry entry, bool isOver) => entry.Kind switch
    {
        EntryKind.Seat or EntryKind.Borrow => DemandEventKind.Use,
        EntryKind.Hold => DemandEventKind.Hold,
        EntryKind.Reservation => DemandEventKind.SetAside,
        EntryKind.Waiting => isOver ? DemandEventKind.GaveUp : DemandEventKind.Waiting,
        _ => null,
    };

    // A reservation and the seats drawn on it get one group, so that a report counts those seats only once.
    private static string? GroupOf(Entry entry, Claim claim) =>
        (entry.Kind == EntryKind.Reservation ? entry.Id.Session : entry.Wanted.Reservation)?.ToString() ?? claim.SharingGroup;

    private static void Add(List<DemandRecord> records, Entry entry, DemandEventKind kind, Catalog catalog, DateTimeOffset now)
    {
        var since = entry.Since.ToUnixTimeMilliseconds();
        var waited = (long)entry.Waited.TotalMilliseconds;
        var age = Math.Max(0, now.ToUnixTimeMilliseconds() - since);
        var demandEvent = new DemandEvent(kind, since - waited, entry.Count) { Id = (int)entry.Order };
        var isWaiter = entry.Kind == EntryKind.Waiting;
        foreach (var claim in isWaiter ? Checkouts.ClaimsOnIdleServer(catalog, entry) : entry.Claims)
        {
            var group = GroupOf(entry, claim) is { } name ? HashOf(claim.Pool + name) : 0;
            var ofClaim = demandEvent with
            {
                Seats = (long)entry.Count * claim.PerUnit,
                Wait = isWaiter ? waited + age : waited,
                Length = isWaiter ? 0 : age,
                Group = group,
                Member = group == 0 || entry.IsOfReservation ? group : HashOf(entry.Id.Session),
            };
            records.Add(new(claim.FeatureKey, entry.Who.User, ofClaim) { Project = entry.Who.Project });
        }
    }
}
