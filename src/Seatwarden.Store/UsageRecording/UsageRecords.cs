using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>Turns the ledger's changes into usage records.</summary>
internal static class UsageRecords
{
    /// <summary>
    /// A level record for each feature in use, even if unchanged, so that a file can cover its month to the very end.
    /// </summary>
    public static IEnumerable<UsageRecord> Levels(SeatLedger ledger, DateOnly today) =>
        from feature in ledger.Catalog.Features
        let counts = ledger.CountsOf(feature.Key)
        where counts.Used > 0
        select new UsageRecord(UsageAction.Usage, feature.Vendor, feature.Name, feature.Pools[0].License.UniqueId)
        {
            Level = counts.Used,
            LevelAbove = counts.AboveSoftLimit(today),
        };

    /// <summary>A record for each pool that a change touches. A borrow and its end are a checkout and a check-in.</summary>
    public static void Add(List<UsageRecord> records, Change change, Correction? correction)
    {
        var entry = change.Entry;
        var usesNoSeat = entry.Kind == EntryKind.Reservation
            || (entry.Kind == EntryKind.IdlePlace && change.Cause != Cause.Freed);
        if (usesNoSeat || change.IsSilent)
        {
            return;
        }

        for (var i = 0; i < entry.Claims.Length; i++)
        {
            var claim = entry.Claims[i];
            var vendor = FeatureKeys.VendorIn(claim.FeatureKey);
            var name = FeatureKeys.NameIn(claim.FeatureKey);
            var seats = (long)Math.Abs(change.Rise) * claim.PerUnit;
            records.Add(new(ActionOf(change), vendor, name, claim.UniqueId, seats, claim.AboveSoftLimit)
            {
                User = entry.Who.User,
                Host = entry.Who.Host,
                Address = entry.Who.Address.ToString(),
                Project = entry.Who.Project,
                Level = change.Levels[i].Used,
                LevelAbove = change.Levels[i].Above,
                IsBorrow = entry.Kind == EntryKind.Borrow,
                Correction = correction,
            });
        }
    }

    /// <summary>A record for each feature that a use under GRACE took. It changes no level.</summary>
    public static IEnumerable<UsageRecord> OfGrace(Entry use, Correction correction, SeatLedger ledger) =>
        from claim in use.Claims
        let counts = ledger.CountsOf(claim.FeatureKey)
        let vendor = FeatureKeys.VendorIn(claim.FeatureKey)
        let seats = (long)use.Count * claim.PerUnit
        select new UsageRecord(UsageAction.Usage, vendor, FeatureKeys.NameIn(claim.FeatureKey), claim.UniqueId, seats)
        {
            User = use.Who.User,
            Host = use.Who.Host,
            Project = use.Who.Project,
            Level = counts.Used,
            LevelAbove = counts.AboveSoftLimit(ledger.Catalog.Day),
            Correction = correction,
        };

    public static FreedSeats[] FreedIn(IReadOnlyList<Change> changes, DateTimeOffset now) =>
    [
        .. from change in changes
           where change.Cause == Cause.Freed
           let entry = change.Entry
           let feature = entry.Claims[0].FeatureKey
           select new FreedSeats(
               FreedKindOf(entry),
               FeatureKeys.VendorIn(feature),
               FeatureKeys.NameIn(feature),
               entry.Count,
               Left: entry.Until - now),
    ];

    private static FreedKind FreedKindOf(Entry entry) => entry.Kind switch
    {
        EntryKind.Hold => FreedKind.Hold,
        EntryKind.IdlePlace => FreedKind.NamedPlace,
        _ => FreedKind.Borrow,
    };

    private static UsageAction ActionOf(Change change) => change switch
    {
        { Entry.Kind: EntryKind.Hold or EntryKind.IdlePlace } => UsageAction.Usage,
        { Rise: > 0 } => UsageAction.Checkout,
        _ => UsageAction.Checkin,
    };
}
