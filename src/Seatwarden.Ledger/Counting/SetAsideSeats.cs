namespace Seatwarden.Ledger.Counting;

/// <summary>The seats that schedulers' reservations keep in one pool, and what their jobs have drawn of them.</summary>
internal sealed class SetAsideSeats
{
    private readonly Dictionary<Guid, (long Kept, long Drawn)> _reservations = [];

    public long Idle { get; private set; }

    public long IdleOf(Guid reservation) =>
        _reservations.TryGetValue(reservation, out var seats) ? Math.Max(0, seats.Kept - seats.Drawn) : 0;

    /// <summary>Negative counts take seats away.</summary>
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
    }
}
