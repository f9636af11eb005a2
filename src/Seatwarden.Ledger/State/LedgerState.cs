namespace Seatwarden.Ledger.State;

/// <summary>All that the journal has to bring back. It depends on events alone.</summary>
internal sealed class LedgerState
{
    private readonly Dictionary<EntryId, Entry> _entries = [];
    private readonly Dictionary<Guid, HashSet<long>> _sessions = [];
    private readonly SortedSet<Entry> _timed = new(Comparer<Entry>.Create((a, b) => (a.Until, a.Order).CompareTo((b.Until, b.Order))));

    public IReadOnlyCollection<Entry> Entries => _entries.Values;

    /// <summary>Sessions that hold or wait for seats.</summary>
    public IEnumerable<Guid> Sessions => _sessions.Keys;

    public long NextOrder { get; private set; } = 1;

    public Entry? FirstToEnd => _timed.Min;

    public Entry? Find(EntryId id) => _entries.GetValueOrDefault(id);

    public int CountOf(Guid session) => _sessions.GetValueOrDefault(session)?.Count ?? 0;

    public Entry[] OfSession(Guid session) =>
        _sessions.TryGetValue(session, out var numbers) ? [.. numbers.Select(number => _entries[new(session, number)]).OrderBy(entry => entry.Order)] : [];

    public (Entry? Before, Entry? After) Apply(LedgerEvent change)
    {
        var (before, after) = change switch
        {
            LedgerEvent.Opened opened when !_entries.ContainsKey(opened.Entry.Id) => (null, opened.Entry),
            LedgerEvent.Reduced reduced when Find(reduced.Id) is { } entry => ((Entry?)entry, reduced.Remaining > 0 ? entry with { Count = reduced.Remaining } : null),
            _ => throw new InvalidDataException("An event does not fit the state that it is applied to."),
        };
        Replace(before, after);
        return (before, after);
    }

    public void Replace(Entry? before, Entry? after)
    {
        if (before is not null)
        {
            _entries.Remove(before.Id);
            if (!before.NeedsSession)
            {
                _timed.Remove(before);
            }
            else if (_sessions[before.Id.Session] is var numbers && numbers.Remove(before.Id.Number) && numbers.Count == 0)
            {
                _sessions.Remove(before.Id.Session);
            }
        }

        if (after is not null)
        {
            _entries.Add(after.Id, after);
            _ = after.NeedsSession ? _sessions.Ensure(after.Id.Session).Add(after.Id.Number) : _timed.Add(after);
            NextOrder = Math.Max(NextOrder, after.Order + 1);
        }
    }
}
