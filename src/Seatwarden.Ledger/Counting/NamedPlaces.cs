using Seatwarden.Ledger.State;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Tracks who owns one pool's USERBASED places, or its HOSTBASED ones. A named place is one seat, kept for one user or host.
/// </summary>
/// <remarks>
/// With USERBASED = 3 and an ASSIGN rule for ann, one place is ann's and two are open: the first two other users to check out own
/// them. The number of places can change with the date, so callers pass it in. Only the ledger's thread may use this class.
/// <list type="bullet">
/// <item>An assigned name always owns its place. Any other name owns one only while a claim uses it or an IdlePlace entry keeps
/// it.</item>
/// <item>The three counters must agree with the owners, so every change goes through Update. Otherwise a place would be given to
/// two names, or stay blocked for good.</item>
/// </list>
/// </remarks>
/// <param name="prefix">The first letter of a place in a claim, which tells a user's place from a host's.</param>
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

    /// <summary>
    /// Counts the places not in use. Assigned names keep theirs, even if a reload has left other names with too many.
    /// </summary>
    public int Idle(int places) => IdleAssigned(places) + IdleOpen(places);

    public bool Has(string place) => place[0] == prefix;

    public bool IsAssigned(string place) => assigned.Contains(place[1..]);

    public bool IsInUse(string place) => _owners.GetValueOrDefault(place)?.Uses > 0;

    public EntryId? IdleEntry(string place) => _owners.GetValueOrDefault(place)?.Idle;

    /// <summary>Returns all that is known about a place. Waiters whose places agree in this can stand in one lane.</summary>
    public (bool IsAssigned, bool IsOwned, bool IsInUse) StandingOf(string place) =>
        (IsAssigned(place), _owners.ContainsKey(place), IsInUse(place));

    /// <summary>Returns the place that a name owns already, by assignment or by earlier use, or null.</summary>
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

    /// <summary>Returns a new place for a name that has none, or null if all places are owned.</summary>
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
        Invariants.Check(owner.Uses >= 0, "A named place is not given up more often than it was taken.");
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
