using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>The seats in use, and how many of them are above the soft limit.</summary>
internal readonly record struct Level(long Seats, long Above);

/// <summary>Tracks who uses one feature in one journal: each holder's seats, and those above the soft limit.</summary>
/// <param name="changed">Is called with the difference whenever a holder's share changes.</param>
internal sealed class FeatureUse(Action<Holder, Level> changed)
{
    private readonly Shares _seats = new((holder, seats) => changed(holder, new(seats, Above: 0)));
    private readonly Shares _above = new((holder, above) => changed(holder, new(Seats: 0, above)));

    /// <summary>Applies a checkout or check-in.</summary>
    /// <param name="holder">The holder that the row names.</param>
    /// <param name="change">The seats checked out. Negative for a check-in.</param>
    /// <param name="level">The feature's new total, from the USAGE row that follows.</param>
    public void Change(Holder holder, Level change, Level level)
    {
        // A check-in by an unknown holder is for a seat that was checked out while rows had no names.
        if (change.Seats < 0 && !_seats.Has(holder))
        {
            holder = Holder.Nameless;
        }

        _seats.Change(holder, change.Seats, level.Seats);
        _above.Change(holder, change.Above, level.Above);
    }

    public void Set(Level level)
    {
        _seats.SetTotal(level.Seats);
        _above.SetTotal(level.Above);
    }

    public void Reset(IEnumerable<HeldSeats> held, Level level)
    {
        var byHolder = held.ToLookup(seats => seats.Holder);
        _seats.Reset(byHolder.ToDictionary(same => same.Key, same => same.Sum(seats => seats.Count)), level.Seats);
        _above.Reset(byHolder.ToDictionary(same => same.Key, same => same.Sum(seats => seats.Above)), level.Above);
    }

    public void ForgetNames()
    {
        _seats.ForgetNames();
        _above.ForgetNames();
    }
}
