using System.Net;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Counts entries by user and by address, for the fair limits. This has nothing to do with sharing a seat.</summary>
internal sealed class CountsByClient
{
    private readonly Dictionary<string, int> _ofUser = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<IPAddress, int> _ofAddress = [];

    public KeyValuePair<string, int> LargestOfUsers => _ofUser.MaxBy(share => share.Value);

    public KeyValuePair<IPAddress, int> LargestOfAddresses => _ofAddress.MaxBy(share => share.Value);

    public int OfUser(Requester who) => _ofUser.GetValueOrDefault(who.User);

    public int OfAddress(Requester who) => _ofAddress.GetValueOrDefault(who.Address);

    /// <summary>Adds an entry to the counts, or removes it if the sign is -1.</summary>
    public void Count(Requester who, int sign)
    {
        Add(_ofUser, who.User, sign);
        Add(_ofAddress, who.Address, sign);
    }

    private static void Add<TKey>(Dictionary<TKey, int> shares, TKey key, int sign)
        where TKey : notnull
    {
        shares[key] = shares.GetValueOrDefault(key) + sign;
        if (shares[key] == 0)
        {
            shares.Remove(key);
        }
    }
}
