using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>Collects the owners of the named places of one version of a feature.</summary>
internal sealed class PlaceOwners(FeatureSummary summary, TimeZoneInfo zone)
{
    private readonly OrderedDictionary<string, NamedPlaceStatus> _places =
        new(Assigned(summary), StringComparer.OrdinalIgnoreCase);

    public void Add(Entry entry, string place)
    {
        var name = place[0] == NamedPlaces.OfUser ? entry.Who.User : entry.Who.Host;
        var known = _places.GetValueOrDefault(place) ?? new(KindOf(place[0]), name, Assigned: false, InUse: false, Until: null);
        var isInUse = known.InUse || entry.Kind != EntryKind.IdlePlace;
        var lapses = !isInUse && !known.Assigned;
        _places[place] = known with { InUse = isInUse, Until = lapses ? TimeZoneInfo.ConvertTime(entry.Until, zone) : null };
    }

    public NamedPlaceStatus[] ToStatus() => [.. _places.Values];

    private static string KindOf(char prefix) => prefix == NamedPlaces.OfUser ? "user" : "host";

    private static IEnumerable<KeyValuePair<string, NamedPlaceStatus>> Assigned(FeatureSummary summary)
    {
        var rules = summary.Feature.Rules;
        var users = summary.Pools.Where(pool => pool.License.UserBased > 0).SelectMany(pool => rules.Of(pool.Key).AssignedUsers);
        var hosts = summary.Pools.Where(pool => pool.License.HostBased > 0).SelectMany(pool => rules.Of(pool.Key).AssignedHosts);
        return [.. Places(NamedPlaces.OfUser, users), .. Places(NamedPlaces.OfHost, hosts)];

        static IEnumerable<KeyValuePair<string, NamedPlaceStatus>> Places(char prefix, IEnumerable<string> names) =>
            from name in names.Distinct(StringComparer.OrdinalIgnoreCase)
            let status = new NamedPlaceStatus(KindOf(prefix), name, Assigned: true, InUse: false, Until: null)
            select KeyValuePair.Create(prefix + name, status);
    }
}
