using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>
/// Divides a feature's seats in use among those who have it checked out, so that their shares always add up. A shared seat
/// goes to whoever needed it first, and then to a sharer who stays. What nobody has checked out, such as a hold, is nameless.
/// </summary>
/// <param name="changed">Hears of each rise and fall of a share.</param>
internal sealed class Shares(Action<Holder, long> changed)
{
    private readonly Dictionary<Holder, (long Out, long Share)> _holders = [];

    // Those who have more checked out than their share.
    private readonly HashSet<Holder> _sharers = [];
    private long _sharesOfHolders;
    private long _unclaimed;

    private long Total => _sharesOfHolders + _unclaimed;

    public bool Has(Holder holder) => _holders.ContainsKey(holder);

    /// <summary>A checkout, or with a negative count a check-in, and the total that it led to.</summary>
    public void Change(Holder holder, long count, long total)
    {
        var (checkedOut, share) = _holders.GetValueOrDefault(holder);
        checkedOut = Math.Max(0, checkedOut + count);
        Set(holder, checkedOut, Math.Clamp(share + total - Total, 0, checkedOut));
        if (total > Total)
        {
            GiveTo(_sharers.OrderByDescending(sharer => (sharer.User == holder.User, sharer.Host == holder.Host)), total);
        }

        SetTotal(total);
    }

    /// <summary>For a change without a checkout or check-in.</summary>
    public void SetTotal(long total)
    {
        var change = Math.Max(total - Total, -_unclaimed);
        if (change != 0)
        {
            _unclaimed += change;
            changed(Holder.Nameless, change);
        }

        while (Total > total)
        {
            var (holder, (checkedOut, share)) = _holders.First(pair => pair.Value.Share > 0);
            Set(holder, checkedOut, Math.Max(0, share - (Total - total)));
        }
    }

    /// <summary>Goes on from a balance. Whoever is in it keeps the share that they had.</summary>
    public void Reset(Dictionary<Holder, long> checkedOut, long total)
    {
        foreach (var holder in _holders.Keys.Union(checkedOut.Keys).ToList())
        {
            var count = checkedOut.GetValueOrDefault(holder);
            Set(holder, count, Math.Min(count, _holders.GetValueOrDefault(holder).Share));
        }

        // One each first, as sharing leaves every group at least one.
        GiveTo(_sharers.Where(sharer => _holders[sharer].Share == 0), total, most: 1);
        GiveTo(_sharers, total);
        SetTotal(total);
    }

    /// <summary>For when rows stop naming people, so that a check-in could no longer be told from another.</summary>
    public void ForgetNames() => Reset(new() { [Holder.Nameless] = _holders.Values.Sum(holder => holder.Out) }, Total);

    private void GiveTo(IEnumerable<Holder> sharers, long total, long most = long.MaxValue)
    {
        foreach (var sharer in sharers.ToList().TakeWhile(_ => total > Total))
        {
            var (checkedOut, share) = _holders[sharer];
            Set(sharer, checkedOut, Math.Min(checkedOut, share + Math.Min(most, total - Total)));
        }
    }

    private void Set(Holder holder, long checkedOut, long share)
    {
        var change = share - _holders.GetValueOrDefault(holder).Share;
        _sharesOfHolders += change;
        _holders[holder] = (checkedOut, share);
        _sharers.Remove(holder);
        if (checkedOut == 0)
        {
            _holders.Remove(holder);
        }
        else if (share < checkedOut)
        {
            _sharers.Add(holder);
        }

        if (change != 0)
        {
            changed(holder, change);
        }
    }
}
