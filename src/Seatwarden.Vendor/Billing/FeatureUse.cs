using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>The seats in use, and how many of them are above the soft limit.</summary>
internal readonly record struct Level(long Seats, long Above);

/// <summary>Who has one feature in one journal.</summary>
/// <param name="changed">Hears of each rise and fall of a holder's share.</param>
internal sealed class FeatureUse(Action<Holder, Level> changed)
{
    private readonly Shares _seats = new((holder, seats) => changed(holder, new(seats, Above: 0)));
    private readonly Shares _above = new((holder, above) => changed(holder, new(Seats: 0, above)));

    /// <param name="holder">Whose row it is.</param>
    /// <param name="change">Negative for a check-in.</param>
    /// <param name="level">From the USAGE row after it.</param>
    public void Change(Holder holder, Level change, Level level)
    {
        // It was checked out before rows had names.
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
