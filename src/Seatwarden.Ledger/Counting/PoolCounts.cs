using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Counting;

/// <summary>Counts what is out of one pool: seats, sharing groups, named places, reservations, borrows and holds.</summary>
/// <remarks>
/// Only FeatureCounts changes these counts, on the ledger's thread.
/// <list type="bullet">
/// <item>Seats includes borrows and holds. A hold keeps its seats counted, so that only the same user on the same host can take
/// them again.</item>
/// <item>A hold for tidying up is counted, but HoldsOf leaves it out. Its job may still be running, so taking it again would put
/// two jobs on one seat.</item>
/// </list>
/// </remarks>
internal sealed class PoolCounts(PoolRules rules)
{
    private readonly NamedPlaces _users = new(NamedPlaces.OfUser, rules.AssignedUsers);
    private readonly NamedPlaces _hosts = new(NamedPlaces.OfHost, rules.AssignedHosts);
    private readonly Dictionary<(string User, string Host), List<Entry>> _holds = [];
    private readonly Dictionary<DateTimeOffset, long> _borrowedByEnd = [];

    public SeatCounter Seats { get; } = new();

    public MachineGroups Machines { get; } = new();

    public SetAsideSeats SetAside { get; } = new();

    public long Borrowed { get; private set; }

    public NamedPlaces PlacesWith(string place) => _users.Has(place) ? _users : _hosts;

    /// <inheritdoc cref="NamedPlaces.StandingOf"/>
    public (bool IsAssigned, bool IsOwned, bool IsInUse) StandingOf(string place) => PlacesWith(place).StandingOf(place);

    /// <summary>
    /// Returns the group whose seats the request would share. Null if the license has no sharing, and for borrows and
    /// reservations.
    /// </summary>
    public string? SharingGroupFor(Entry request, Pool pool)
    {
        // A borrowed seat leaves the site, so nobody can share it.
        var sharesWithNobody = request.Kind == EntryKind.Borrow || request.IsOfReservation;
        if (sharesWithNobody || pool.SharingGroupOf(request.Who, request.Wanted) is not { } byName)
        {
            return null;
        }

        return pool.License.Share.HasFlag(Sharing.Host) ? Machines.GroupFor(request.Who, byName) : byName;
    }

    /// <summary>Returns the named place that the client would use: one that it owns, or else an open one, or null.</summary>
    public string? PlaceFor(Requester who, Pool pool, int capacity)
    {
        var (users, hosts) = PlacesIn(pool, capacity);
        if (users == 0 && hosts == 0)
        {
            return null;
        }

        var host = rules.PlaceNameOf(who);
        return _users.Owned(who.User, users)
            ?? _hosts.Owned(host, hosts)
            ?? _users.Open(who.User, users)
            ?? _hosts.Open(host, hosts);
    }

    /// <summary>Whether this pool already has seats for the client: set aside, on hold, shared or in a named place.</summary>
    public bool HasSeatsFor(Entry request, Pool pool)
    {
        if (request.Wanted.Reservation is { } reservation)
        {
            return SetAside.IdleOf(reservation) > 0;
        }

        var (users, hosts) = PlacesIn(pool, pool.Capacity(request.Day));
        return HoldsOf(request.Who).Count > 0
            || (SharingGroupFor(request, pool) is { } group && Seats.HasGroup(pool.Key, group))
            || (_users.Owned(request.Who.User, users) ?? _hosts.Owned(rules.PlaceNameOf(request.Who), hosts)) is not null;
    }

    /// <summary>Counts the idle seats that are kept for named places or for schedulers.</summary>
    public long Withheld(Pool pool, DateOnly today) => IdlePlaces(pool, pool.Capacity(today)) + SetAside.Idle;

    /// <summary>Counts the named places that are not in use, including those that nobody owns yet.</summary>
    public long IdlePlaces(Pool pool, int capacity)
    {
        var (users, hosts) = PlacesIn(pool, capacity);
        return _users.Idle(users) + (long)_hosts.Idle(hosts);
    }

    /// <summary>Adds borrowed seats, or takes them away with a negative count.</summary>
    public void CountBorrowed(DateTimeOffset until, long seats)
    {
        Borrowed += seats;
        _borrowedByEnd[until] = _borrowedByEnd.GetValueOrDefault(until) + seats;
        if (_borrowedByEnd[until] == 0)
        {
            _borrowedByEnd.Remove(until);
        }
    }

    public long BorrowedBeyond(DateTimeOffset time) => _borrowedByEnd.Where(end => end.Key > time).Sum(end => end.Value);

    /// <summary>Returns the holds that this user on this host may take again, oldest first.</summary>
    public IReadOnlyList<Entry> HoldsOf(Requester who) =>
        _holds.Count > 0 && _holds.TryGetValue(KeyOf(who), out var holds) ? holds : Array.Empty<Entry>();

    public void TrackHold(Entry hold, bool present)
    {
        var holds = _holds.Ensure(KeyOf(hold.Who));
        holds.RemoveAll(other => other.Id == hold.Id);
        if (present)
        {
            holds.Insert(holds.FindLastIndex(other => other.Order < hold.Order) + 1, hold);
        }
        else if (holds.Count == 0)
        {
            _holds.Remove(KeyOf(hold.Who));
        }
    }

    private static (int Users, int Hosts) PlacesIn(Pool pool, int capacity) =>
        (Math.Min(pool.License.UserBased ?? 0, capacity), Math.Min(pool.License.HostBased ?? 0, capacity));

    /// <summary>A hold belongs to a user on a host. Like all names, these ignore case.</summary>
    private static (string, string) KeyOf(Requester who) => (who.User.ToUpperInvariant(), who.Host.ToUpperInvariant());
}
