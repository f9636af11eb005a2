using System.Net;
using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>
/// Keeps one user from using up the server's limits on entries and on waiters. Shares are counted only from the first time
/// that a limit is near, so an ordinary checkout pays nothing for this.
/// </summary>
internal sealed class FairLimits(LedgerState state)
{
    public const int MaxEntries = 500_000;
    public const int MaxWaiters = 50_000;

    private static readonly Comparer<Entry> ByOrder = Comparer<Entry>.Create((a, b) => a.Order.CompareTo(b.Order));

    private readonly Dictionary<(IPAddress Address, string User), SortedSet<Entry>> _waitersOf = [];
    private CountsByClient? _entries;
    private CountsByClient? _waiters;

    public static int FreeEntries(LedgerState state) => MaxEntries - (state.Entries.Count - state.Returned.Count);

    public void Replace(Entry? before, Entry? after)
    {
        CountEntry(before, -1);
        CountWaiter(before, -1);
        CountEntry(after, +1);
        CountWaiter(after, +1);
    }

    /// <summary>
    /// Whether the client may open another entry. No seat can be taken away to make room, so the largest users are refused before
    /// the limit is reached: a user with at least as many entries as are still free. For the last 1% the same goes for an
    /// address, since a client can make up user names.
    /// </summary>
    public bool HasEntryFor(Requester who)
    {
        var free = FreeEntries(state);
        if (free > MaxEntries / 5)
        {
            return true;
        }

        if (_entries is null)
        {
            _entries = new();
            state.Entries.ToList().ForEach(entry => CountEntry(entry, +1));
        }

        return _entries.OfUser(who) < free && (free > MaxEntries / 100 || _entries.OfAddress(who) < free);
    }

    /// <summary>
    /// Picks the waiter to dismiss from a full queue to make room for a newcomer: the last one of the user with the most waiters,
    /// or else of the address with the most.
    /// </summary>
    /// <returns>Null if the newcomer would then have as many waiters, and so is refused itself.</returns>
    public Entry? WaiterToDismissFor(Requester who)
    {
        if (_waiters is null)
        {
            _waiters = new();
            state.Waiters().ForEach(waiter => CountWaiter(waiter, +1));
        }

        var (user, ofUser) = _waiters.LargestOfUsers;
        if (ofUser > _waiters.OfUser(who) + 1)
        {
            return LastOfLargest(key => key.User == KeyOf(user));
        }

        // A client can make up many user names with few waiters each, so compare addresses too.
        var (address, ofAddress) = _waiters.LargestOfAddresses;
        var last = ofAddress > _waiters.OfAddress(who) + 1 ? LastOfLargest(key => key.Address.Equals(address)) : null;
        return last is not null && _waiters.OfUser(last.Who) > _waiters.OfUser(who) ? last : null;

        Entry? LastOfLargest(Func<(IPAddress Address, string User), bool> among) =>
            _waitersOf.Where(pair => among(pair.Key)).MaxBy(pair => pair.Value.Count).Value.Max;
    }

    private static string KeyOf(string user) => user.ToUpperInvariant();

    private void CountEntry(Entry? entry, int sign)
    {
        if (entry is { Kind: not EntryKind.Returned })
        {
            _entries?.Count(entry.Who, sign);
        }
    }

    private void CountWaiter(Entry? entry, int sign)
    {
        if (_waiters is null || entry is not { Kind: EntryKind.Waiting })
        {
            return;
        }

        _waiters.Count(entry.Who, sign);
        var key = (entry.Who.Address, KeyOf(entry.Who.User));
        _waitersOf.TryAdd(key, new(ByOrder));
        if (sign > 0)
        {
            _waitersOf[key].Add(entry);
        }
        else if (_waitersOf[key].Remove(entry) && _waitersOf[key].Count == 0)
        {
            _waitersOf.Remove(key);
        }
    }
}
