using System.Text;
using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Works out a waiter's group and lane, from everything by which the planner could tell two waiters apart.</summary>
/// <remarks>
/// Besides the request and the rules that match, a user or host name matters only through what is out under it: a sharing group,
/// a hold, a named place, or a LIMIT that counts each user or host separately. Only the ledger's thread may use this class.
/// <list type="bullet">
/// <item>Whatever the planner reads about a waiter must be part of its lane. Only a lane's first waiter is tried, so an omission
/// would leave a waiter in the queue although it could be served.</item>
/// <item>NamesOf and Names must spell a name alike, or a group would stay in its old lane when the counts under that name
/// change.</item>
/// </list>
/// </remarks>
internal sealed class LaneKey
{
    private readonly ServedFeature[] _reach;
    private readonly string _request;

    /// <param name="waiter">Any waiter of the group.</param>
    /// <param name="reach">The features that the waiter could draw on.</param>
    /// <param name="isSharing">Whether the waiter's session has shared seats, to which its next ones would add.</param>
    public LaneKey(Entry waiter, ServedFeature[] reach, bool isSharing)
    {
        _reach = reach;
        _request = RequestOf(waiter, reach);
        Names = [.. reach.SelectMany(feature => NamesIn(feature, waiter)).Distinct()];
        Key = Names.Length == 0 ? _request : PersonalKey(waiter, isSharing);
    }

    /// <summary>The key of a bundle. Only bundles whose parts are all alike, whatever is out, share a lane.</summary>
    public LaneKey(IEnumerable<LaneKey> parts)
    {
        _reach = [];
        _request = string.Concat(parts.Select(part => $"{part.Key.Length}:{part.Key}"));
        Names = [];
        Key = _request;
    }

    /// <summary>Identifies the waiter group.</summary>
    public string Key { get; }

    /// <summary>
    /// The names that the group's lane depends on. The lane stays the same until an entry under one of them changes.
    /// </summary>
    public string[] Names { get; }

    /// <summary>Returns the names under which an entry's claim counts, spelled as in <see cref="Names"/>.</summary>
    public static IEnumerable<string> NamesOf(Entry entry, Claim claim, FeatureRules rules)
    {
        // A second machine with the same host name has the group "first@machine/address", but its waiters are listed under
        // "first". So yield each prefix that ends before an @ too.
        for (var group = claim.SharingGroup; group is { Length: > 0 }; group = group[..Math.Max(0, group.LastIndexOf('@'))])
        {
            yield return group;
        }

        if (claim.NamedPlace is { } place)
        {
            yield return place;
        }

        if (entry.Kind == EntryKind.Hold)
        {
            yield return HolderOf(entry.Who);
        }

        foreach (var name in CapNames(rules.Of(claim.Pool), entry.Who))
        {
            yield return name;
        }
    }

    /// <summary>Returns the waiter's lane. Waiters in one lane would get the same answer from the planner now.</summary>
    public string LaneOf(Entry waiter, SeatCounts counts)
    {
        if (Names.Length == 0)
        {
            return _request;
        }

        var lane = new StringBuilder(_request);
        foreach (var feature in _reach)
        {
            var featureCounts = counts.Of(feature.Key);
            var caps = feature.Rules.OfPools.SelectMany(rules => rules.Caps(waiter.Who));
            lane.Append('|').AppendJoin(',', caps.Where(cap => cap.Name.Length > 0).Select(featureCounts.UsedBy));
            foreach (var pool in feature.Pools)
            {
                var poolCounts = featureCounts.Pool(pool.Key);
                if (poolCounts.HoldsOf(waiter.Who).Count > 0 && pool.License.HoldMinutes is not null)
                {
                    // A group with a hold gets a lane of its own. There can be no more such lanes than seats on hold.
                    return Key;
                }

                lane.Append('|').AppendJoin(',', PlacesIn(feature, pool, waiter.Who).Select(poolCounts.StandingOf));
                if (poolCounts.SharingGroupFor(waiter, pool) is { } group)
                {
                    lane.AppendJoin(',', featureCounts.StandingsIn(pool.Key, group, waiter));
                }
            }
        }

        return lane.ToString();
    }

    private static string RequestOf(Entry waiter, ServedFeature[] reach)
    {
        var wanted = waiter.Wanted;
        var request = new StringBuilder();
        request.AppendJoin('|', reach[0].Key, wanted.Version, waiter.Count, wanted.Reservation, waiter.Id.IsReservation);
        request.Append('|').AppendJoin(',', wanted.Excluded);
        foreach (var rules in reach.SelectMany(feature => feature.Rules.OfPools))
        {
            request.Append('|').Append(rules.Denial(waiter.Who)?.Location);
            request.Append('|').AppendJoin('|', rules.Caps(waiter.Who).Select(cap => cap.Line.Location));
            request.Append('|').Append(rules.Reservation(waiter.Who)?.Location);
        }

        return request.ToString();
    }

    private static IEnumerable<string> NamesIn(ServedFeature feature, Entry waiter)
    {
        foreach (var pool in feature.Pools)
        {
            if (pool.SharingGroupOf(waiter.Who, waiter.Wanted) is { } group)
            {
                yield return group;
            }

            if (pool.License.HoldMinutes is not null)
            {
                yield return HolderOf(waiter.Who);
            }

            foreach (var place in PlacesIn(feature, pool, waiter.Who))
            {
                yield return place;
            }
        }

        foreach (var name in feature.Rules.OfPools.SelectMany(rules => CapNames(rules, waiter.Who)))
        {
            yield return name;
        }
    }

    private static IEnumerable<string> PlacesIn(ServedFeature feature, Pool pool, Requester who)
    {
        if (pool.License.UserBased is not null)
        {
            yield return NamedPlaces.PlaceOf(NamedPlaces.OfUser, who.User);
        }

        if (pool.License.HostBased is not null)
        {
            yield return NamedPlaces.PlaceOf(NamedPlaces.OfHost, feature.Rules.Of(pool.Key).PlaceNameOf(who));
        }
    }

    private static IEnumerable<string> CapNames(PoolRules rules, Requester who) =>
        rules.Caps(who).Where(cap => cap.Name.Length > 0).Select(cap => $"{cap.Line.Kind} {cap.Name}");

    private static string HolderOf(Requester who) => $"hold {who.User.Length}:{who.User}{who.Host}".ToUpperInvariant();

    private string PersonalKey(Entry waiter, bool isSharing)
    {
        var key = new StringBuilder(_request).Append('#');
        foreach (var name in Names)
        {
            // The length prefix keeps different lists of names from giving the same key.
            key.Append(name.Length).Append(':').Append(name);
        }

        if (_reach.Any(feature => feature.Pools.Any(pool => pool.License.Share.HasFlag(Sharing.Host))))
        {
            key.Append('#').Append(waiter.Who.Address).Append('#').Append(waiter.Who.Machine);
        }

        return isSharing ? $"{waiter.Id.Session}{key}" : key.ToString();
    }
}
