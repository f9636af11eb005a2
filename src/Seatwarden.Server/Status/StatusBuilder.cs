using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Status;

/// <summary>Builds the status. The ledger's thread only copies references; the sorting happens on the caller's.</summary>
internal sealed class StatusBuilder(LedgerLoop loop, IJournal journal, RefusalLog denials, StartOptions options, int port)
{
    private readonly DateTimeOffset _started = options.Time.GetLocalNow();

    public async Task<ServerStatus> ReadAsync(bool withClients = true)
    {
        var now = options.Time.GetLocalNow();
        var (features, entries, serving) = await loop.AskAsync(null, _ => (FeatureSummaries.Read(loop.Ledger, now.Day()), withClients ? loop.Ledger.State.Entries.ToArray() : [], loop.Tenure != 0));
        var byName = features.Index().ToLookup(feature => feature.Item.Listing.Key, StringComparer.OrdinalIgnoreCase);
        var clients = features.ConvertAll(_ => new Clients());
        foreach (var entry in entries.OrderBy(entry => entry.Order))
        {
            if (entry.Kind == EntryKind.Waiting)
            {
                Find(entry.Wanted.FeatureKey, pool => pool.License.Version.Covers(entry.Wanted.Version))?.Add(entry, entry.Count, options.Time.LocalTimeZone);
            }

            foreach (var claim in entry.Kind == EntryKind.IdlePlace ? [] : entry.Claims)
            {
                Find(claim.FeatureKey, pool => pool.Key == claim.Pool)?.Add(entry, (long)entry.Count * claim.PerUnit, options.Time.LocalTimeZone);
            }
        }

        var (latest, counts) = denials.Read();
        FeatureStatus[] described =
        [
            .. features.Select((feature, index) => feature.Status with
            {
                Denied = byName[feature.Listing.Key].First().Index == index ? counts.Where(count => count.Key.FeatureKey == feature.Listing.Key).Sum(count => count.Value) : 0,
                Holders = [.. clients[index].Holders],
                Holds = [.. clients[index].Holds],
                Queue = [.. clients[index].Queue],
            }),
        ];
        return new ServerStatus(options.Machine.Host, port, Product.Version, now, _started, serving, journal.Hal, serving ? described : [], latest);

        Clients? Find(string featureKey, Predicate<Pool> fits) => byName.Contains(featureKey)
            ? clients[byName[featureKey].FirstOrDefault(feature => Array.Exists(feature.Item.Pools, fits), byName[featureKey].First()).Index]
            : null;
    }

    private sealed class Clients
    {
        private readonly Dictionary<(Guid, string), int> _holderOfSession = [];

        public List<ClientStatus> Holders { get; } = [];

        public List<ClientStatus> Holds { get; } = [];

        public List<ClientStatus> Queue { get; } = [];

        public void Add(Entry entry, long seats, TimeZoneInfo zone)
        {
            var (who, key) = (entry.Who, (entry.Id.Session, entry.Wanted.ShareCustom));
            if (entry.Kind == EntryKind.Seat && !_holderOfSession.TryAdd(key, Holders.Count))
            {
                var index = _holderOfSession[key];
                Holders[index] = Holders[index] with { Count = Holders[index].Count + seats };
                return;
            }

            (entry.Kind == EntryKind.Hold ? Holds : entry.Kind == EntryKind.Waiting ? Queue : Holders).Add(new ClientStatus(
                who.User, who.Host, who.Address.ToString(), seats, Local(who.LoginTime), Local(entry.Since), entry.NeedsSession ? null : Local(entry.Until), who.Project, entry.Wanted.ShareCustom));

            DateTimeOffset Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, zone);
        }
    }
}
