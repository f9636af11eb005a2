using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>
/// Divides a feature's seats in use among its holders. With SHARE, holders can have more checked out than is in use, and a bill
/// by user must still add up to the bill by feature.
/// </summary>
/// <remarks>
/// A shared seat is billed to whoever needed it first, and then to a sharer who stays. For example, Ann and then Bo check out one
/// shared seat. Ann's share is 1 and Bo's is 0 until Ann checks in, and then Bo's is 1.
/// <list type="bullet">
/// <item>The shares always add up to the total that the server recorded, so no seat is billed twice or left out.</item>
/// <item>No share is larger than what its holder has checked out. Any other seats in use, such as a hold, are billed to
/// <see cref="Holder.Nameless"/>.</item>
/// </list>
/// It is not thread-safe.
/// </remarks>
/// <param name="changed">Is called with the difference whenever a share changes.</param>
internal sealed class Shares(Action<Holder, long> changed)
{
    private readonly Dictionary<Holder, (long Out, long Share)> _holders = [];

    // The holders who have more checked out than their share, and so can take over a seat.
    private readonly HashSet<Holder> _sharers = [];
    private long _sharesOfHolders;
    private long _unclaimed;

    private long Total => _sharesOfHolders + _unclaimed;

    public bool Has(Holder holder) => _holders.ContainsKey(holder);

    /// <summary>Applies a checkout, or a check-in if the count is negative. The total is the seats in use afterwards.</summary>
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

    /// <summary>
    /// Sets the seats in use. A rise is billed to no name. A fall comes off those seats first, then off holders.
    /// </summary>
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

        Invariants.Check(Total == total, "The shares add up to the seats in use.");
    }

    /// <summary>
    /// Replaces the checkouts with those of a balance. Holders keep their shares as far as their checkouts allow.
    /// </summary>
    public void Reset(Dictionary<Holder, long> checkedOut, long total)
    {
        foreach (var holder in _holders.Keys.Union(checkedOut.Keys).ToList())
        {
            var count = checkedOut.GetValueOrDefault(holder);
            Set(holder, count, Math.Min(count, _holders.GetValueOrDefault(holder).Share));
        }

        // Holders without a share get one seat first, since every group of sharers uses at least one.
        GiveTo(_sharers.Where(sharer => _holders[sharer].Share == 0), total, most: 1);
        GiveTo(_sharers, total);
        SetTotal(total);
    }

    /// <summary>
    /// Merges all holders into the nameless one. Once rows have no names, a check-in cannot be matched to a holder.
    /// </summary>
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
        Invariants.Check(share <= checkedOut, "No share is larger than what its holder has checked out.");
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
