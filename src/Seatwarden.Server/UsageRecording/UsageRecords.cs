using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.UsageRecording;

internal static class UsageRecords
{
    /// <summary>The features in use, whether or not anything changed, so that a file covers its month to the very end.</summary>
    public static IEnumerable<UsageRecord> Levels(SeatLedger ledger, DateOnly today) =>
        from listing in ledger.Catalog.Features
        let use = ledger.CountsOf(listing.Key)
        where use.Used > 0
        select new UsageRecord(UsageAction.Usage, listing.Vendor, listing.Name, listing.Pools[0].License.UniqueId) { Level = use.Used, LevelAbove = use.AboveSoftLimit(today) };

    /// <summary>A record for each pool that a change touches. A borrow and its end are a checkout and a check-in.</summary>
    public static void Add(List<UsageRecord> records, Change change)
    {
        var entry = change.Entry;
        var units = (change.After?.Count ?? 0) - (change.Before?.Count ?? 0);
        var action = entry.Kind == EntryKind.Hold ? UsageAction.Usage : units > 0 ? UsageAction.Checkout : UsageAction.Checkin;
        for (var i = 0; i < entry.Claims.Length && entry.Kind != EntryKind.IdlePlace; i++)
        {
            var claim = entry.Claims[i];
            records.Add(new(action, FeatureKeys.VendorIn(claim.FeatureKey), FeatureKeys.NameIn(claim.FeatureKey), claim.UniqueId, (long)Math.Abs(units) * claim.PerUnit, claim.AboveSoftLimit)
            {
                User = entry.Who.User,
                Host = entry.Who.Host,
                Address = entry.Who.Address.ToString(),
                Project = entry.Who.Project,
                Level = change.Levels[i].Used,
                LevelAbove = change.Levels[i].Above,
            });
        }
    }
}
