using System.Runtime.InteropServices;
using Seatwarden.Ledger.Recovery;

namespace Seatwarden.Ledger.State;

/// <summary>
/// The ledger's entries, with indexes over them. This is all that the journal has to bring back after a restart.
/// </summary>
/// <remarks>
/// The state depends on events alone, never on licenses, rules or the clock, so replaying the journal always gives the same
/// entries. It is not thread-safe.
/// <list type="bullet">
/// <item>Entries are immutable, and every change goes through Add and Remove, which keep the indexes in step.</item>
/// <item>No two entries have the same Order. It breaks ties in the sorted sets, which would otherwise drop an entry, so that it
/// never expired.</item>
/// </list>
/// </remarks>
internal sealed class LedgerState
{
    private static readonly Comparer<Entry> ByEnd =
        Comparer<Entry>.Create((a, b) => (a.IsFrozen, a.Until, a.Order).CompareTo((b.IsFrozen, b.Until, b.Order)));

    private readonly Dictionary<EntryId, Entry> _entries = [];
    private readonly Dictionary<Guid, HashSet<long>> _sessions = [];
    private readonly SortedSet<Entry> _timed = new(ByEnd);
    private readonly SortedSet<Entry> _returned = new(ByEnd);
    private readonly Dictionary<string, Entry> _heldBack = new(FeatureKeys.Comparer);
    private readonly Dictionary<string, long> _seatsOut = [];

    public IReadOnlyCollection<Entry> Entries => _entries.Values;

    /// <summary>Sessions that hold or wait for seats.</summary>
    public IEnumerable<Guid> Sessions => _sessions.Keys;

    public long NextOrder { get; private set; } = 1;

    /// <summary>
    /// The seats that running applications have checked out, by feature. A shared seat counts once for each of them.
    /// </summary>
    public IReadOnlyDictionary<string, long> SeatsOut => _seatsOut;

    /// <summary>The entries that hold seats back, by feature key or by a key of <see cref="HeldBackSeats"/>.</summary>
    public IReadOnlyDictionary<string, Entry> HeldBack => _heldBack;

    /// <summary>The records of returned borrows, beginning with the first to expire.</summary>
    public IReadOnlyCollection<Entry> Returned => _returned;

    /// <summary>The entries that end by themselves.</summary>
    public IReadOnlyCollection<Entry> Timed => _timed;

    public IEnumerable<Entry> AboutBorrows => _timed.Where(entry => entry.IsAboutBorrow);

    public Entry? FirstToEnd => _timed.Min is { IsFrozen: false } first ? first : null;

    public bool HasFrozen => _timed.Max is { IsFrozen: true };

    public Entry? Find(EntryId id) => _entries.GetValueOrDefault(id);

    /// <summary>
    /// Finds a borrow by its full or its shortened id. One recovered from a usage file has only the shortened id.
    /// </summary>
    public Entry? FindBorrow(EntryId id) => Find(id) ?? Find(id.Shortened());

    public int CountOf(Guid session) => _sessions.GetValueOrDefault(session)?.Count ?? 0;

    /// <summary>A session's seats and waits, oldest first.</summary>
    public Entry[] OfSession(Guid session)
    {
        if (!_sessions.TryGetValue(session, out var numbers))
        {
            return [];
        }

        return [.. numbers.Select(number => _entries[new(session, number)]).OrderBy(entry => entry.Order)];
    }

    /// <summary>Returns the waiters for all features, in the order of the queue. This walks all entries.</summary>
    public List<Entry> Waiters() => [.. Entries.Where(entry => entry.Kind == EntryKind.Waiting).OrderBy(entry => entry.Rank)];

    public (Entry? Before, Entry? After) Apply(LedgerEvent change)
    {
        switch (change)
        {
            case LedgerEvent.Opened { Entry: var opened } when !_entries.ContainsKey(opened.Id):
                Add(opened);
                return (null, opened);
            case LedgerEvent.Retimed { Entry: var retimed } when Find(retimed.Id) is { } earlier:
                Replace(earlier, retimed);
                return (earlier, retimed);
            case LedgerEvent.Reduced reduced when Find(reduced.Id) is { } before:
                var after = reduced.Remaining > 0 ? before with { Count = reduced.Remaining } : null;
                Replace(before, after);
                return (before, after);
            default:
                throw new InvalidDataException("An event does not fit the state that it is applied to.");
        }
    }

    public void Replace(Entry? before, Entry? after)
    {
        if (before is not null)
        {
            Remove(before);
        }

        if (after is not null)
        {
            Add(after);
        }
    }

    private void Add(Entry entry)
    {
        _entries.Add(entry.Id, entry);
        NextOrder = Math.Max(NextOrder, entry.Order + 1);
        CountSeatsOut(entry, +1);
        if (entry.NeedsSession)
        {
            _sessions.Ensure(entry.Id.Session).Add(entry.Id.Number);
        }
        else if (entry.Kind == EntryKind.HeldBack)
        {
            _heldBack.Add(entry.Wanted.FeatureKey, entry);
        }
        else if (entry.Kind != EntryKind.Unconfirmed)
        {
            _timed.Add(entry);
        }

        if (entry.Kind == EntryKind.Returned)
        {
            _returned.Add(entry);
        }
    }

    private void Remove(Entry entry)
    {
        _entries.Remove(entry.Id);
        CountSeatsOut(entry, -1);
        if (entry.NeedsSession)
        {
            var numbers = _sessions[entry.Id.Session];
            numbers.Remove(entry.Id.Number);
            if (numbers.Count == 0)
            {
                _sessions.Remove(entry.Id.Session);
            }
        }
        else if (entry.Kind == EntryKind.HeldBack)
        {
            _heldBack.Remove(entry.Wanted.FeatureKey);
        }
        else
        {
            _timed.Remove(entry);
            _returned.Remove(entry);
        }
    }

    private void CountSeatsOut(Entry entry, int sign)
    {
        foreach (var claim in entry.Kind == EntryKind.Seat ? entry.Claims : [])
        {
            ref var seats = ref CollectionsMarshal.GetValueRefOrAddDefault(_seatsOut, claim.FeatureKey, out _);
            seats += (long)sign * entry.Count * claim.PerUnit;
            if (seats == 0)
            {
                _seatsOut.Remove(claim.FeatureKey);
            }
        }
    }
}
