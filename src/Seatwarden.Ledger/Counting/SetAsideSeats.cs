using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Counts the seats that schedulers' reservations keep in one pool, and how many of them their jobs have drawn.
/// </summary>
/// <remarks>
/// A drawn seat is counted in the pool like any other, so only the rest, Idle, is kept from other clients. Jobs may draw more
/// than was kept, or outlive their reservation. Its idle count then stays at zero: a negative one would give away the seats of
/// another reservation. Only the ledger's thread may use this class.
/// </remarks>
internal sealed class SetAsideSeats
{
    private readonly Dictionary<Guid, (long Kept, long Drawn)> _reservations = [];

    public long Idle { get; private set; }

    public long IdleOf(Guid reservation) =>
        _reservations.TryGetValue(reservation, out var seats) ? Math.Max(0, seats.Kept - seats.Drawn) : 0;

    /// <summary>Adds to a reservation's kept and drawn seats. Negative counts take seats away.</summary>
    public void Add(Guid reservation, long kept = 0, long drawn = 0)
    {
        Idle -= IdleOf(reservation);
        _reservations.Remove(reservation, out var before);
        var after = (before.Kept + kept, before.Drawn + drawn);
        if (after != (0, 0))
        {
            _reservations.Add(reservation, after);
        }

        Idle += IdleOf(reservation);
        Invariants.Check(Idle >= IdleOf(reservation), "The idle seats of a pool include those of each reservation.");
    }
}
