using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Who has one pool's USERBASED places, or its HOSTBASED ones. A place is one seat, kept for one name.</summary>
/// <param name="prefix">Tells the place of a user from that of a host in a claim.</param>
/// <param name="assigned">The names that ASSIGN rules give.</param>
internal sealed class NamedPlaces(char prefix, HashSet<string> assigned)
{
    public const char OfUser = 'U';
    public const char OfHost = 'H';

    private readonly Dictionary<string, Owner> _owners = [];
    private int _unassignedOwners;
    private int _unassignedInUse;
    private int _assignedInUse;

    public static string PlaceOf(char prefix, string name) => prefix + name.ToUpperInvariant();

    /// <summary>Places not in use. Those of assigned names stay theirs, even if a reload left others with too many.</summary>
    public int Idle(int places) => IdleAssigned(places) + IdleOpen(places);

    public bool Has(string place) => place[0] == prefix;

    public bool IsAssigned(string place) => assigned.Contains(place[1..]);

    public bool IsInUse(string place) => _owners.GetValueOrDefault(place)?.Uses > 0;

    public EntryId? IdleEntry(string place) => _owners.GetValueOrDefault(place)?.Idle;

    /// <summary>All that sets one name apart from another here.</summary>
    public (bool IsAssigned, bool IsOwned, bool IsInUse) StandingOf(string place) =>
        (IsAssigned(place), _owners.ContainsKey(place), IsInUse(place));

    /// <summary>The place that a name has already, by assignment or by earlier use.</summary>
    public string? Owned(string name, int places)
    {
        var place = PlaceOf(prefix, name);
        if (places <= 0)
        {
            return null;
        }

        var isKeptIdle = IsAssigned(place) ? IdleAssigned(places) > 0 : _owners.ContainsKey(place) && IdleOpen(places) > 0;
        return isKeptIdle || IsInUse(place) ? place : null;
    }

    /// <summary>A place for a name that has none, if one is still open.</summary>
    public string? Open(string name, int places) => assigned.Count + _unassignedOwners < places ? PlaceOf(prefix, name) : null;

    public void Use(string place, int change) => Update(place, owner => owner.Uses += change);

    public void SetIdle(string place, EntryId? entry) => Update(place, owner => owner.Idle = entry);

    private int IdleAssigned(int places) => Math.Max(0, Math.Min(assigned.Count, places) - _assignedInUse);

    private int IdleOpen(int places) => Math.Max(0, places - assigned.Count - _unassignedInUse);

    private void Update(string place, Action<Owner> change)
    {
        var owner = _owners.Ensure(place);
        Count(-1);
        change(owner);
        Count(+1);
        if (!owner.Exists)
        {
            _owners.Remove(place);
        }

        void Count(int sign)
        {
            var inUse = owner.Uses > 0 ? sign : 0;
            if (IsAssigned(place))
            {
                _assignedInUse += inUse;
                return;
            }

            _unassignedInUse += inUse;
            _unassignedOwners += owner.Exists ? sign : 0;
        }
    }

    private sealed class Owner
    {
        public int Uses { get; set; }

        public EntryId? Idle { get; set; }

        public bool Exists => Uses > 0 || Idle is not null;
    }
}
