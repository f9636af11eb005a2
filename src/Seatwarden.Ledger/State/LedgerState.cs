namespace Seatwarden.Ledger.State;

/// <summary>All that the journal has to bring back. It depends on events alone.</summary>
internal sealed class LedgerState
{
    private static readonly Comparer<Entry> ByEnd =
        Comparer<Entry>.Create((a, b) => (a.Until, a.Order).CompareTo((b.Until, b.Order)));

    private readonly Dictionary<EntryId, Entry> _entries = [];
    private readonly Dictionary<Guid, HashSet<long>> _sessions = [];
    private readonly SortedSet<Entry> _timed = new(ByEnd);

    public IReadOnlyCollection<Entry> Entries => _entries.Values;

    /// <summary>Sessions that hold or wait for seats.</summary>
    public IEnumerable<Guid> Sessions => _sessions.Keys;

    public long NextOrder { get; private set; } = 1;

    /// <summary>What running applications have checked out, whether or not they share it.</summary>
    public long SeatsHeld { get; private set; }

    /// <summary>The entries that end by themselves.</summary>
    public IReadOnlyCollection<Entry> Timed => _timed;

    public Entry? FirstToEnd => _timed.Min;

    public Entry? Find(EntryId id) => _entries.GetValueOrDefault(id);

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

    /// <summary>Everybody who waits for any feature, in the order they came. It walks all entries.</summary>
    public List<Entry> Waiters() => [.. Entries.Where(entry => entry.Kind == EntryKind.Waiting).OrderBy(entry => entry.Order)];

    public (Entry? Before, Entry? After) Apply(LedgerEvent change)
    {
        switch (change)
        {
            case LedgerEvent.Opened { Entry: var opened } when !_entries.ContainsKey(opened.Id):
                Add(opened);
                return (null, opened);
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
        SeatsHeld += entry.Kind == EntryKind.Seat ? entry.Count : 0;
        NextOrder = Math.Max(NextOrder, entry.Order + 1);
        if (entry.NeedsSession)
        {
            _sessions.Ensure(entry.Id.Session).Add(entry.Id.Number);
        }
        else
        {
            _timed.Add(entry);
        }
    }

    private void Remove(Entry entry)
    {
        _entries.Remove(entry.Id);
        SeatsHeld -= entry.Kind == EntryKind.Seat ? entry.Count : 0;
        if (!entry.NeedsSession)
        {
            _timed.Remove(entry);
            return;
        }

        var numbers = _sessions[entry.Id.Session];
        numbers.Remove(entry.Id.Number);
        if (numbers.Count == 0)
        {
            _sessions.Remove(entry.Id.Session);
        }
    }
}
