using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Counts a copy of the entries under a new catalog. Any thread may construct it, so a reload or a new day holds the ledger's
/// thread up only for the entries that have changed since the copy. It can be used once.
/// </summary>
internal sealed class Recount
{
    private readonly HashSet<Entry> _counted;
    private readonly SeatCounts _counts;

    public Recount(Catalog catalog, Entry[] entries)
    {
        Catalog = catalog;
        _counted = new(entries, ReferenceEqualityComparer.Instance);
        _counts = SeatCounts.OfOnly(entries, catalog);

        // The status reads this on the ledger's thread, and the first reading works it out.
        _ = catalog.Unrenewed;
    }

    public Catalog Catalog { get; }

    /// <summary>Returns the counts of the entries as they are now.</summary>
    public SeatCounts CatchUp(LedgerState state)
    {
        // Count out before counting in, since an idle named place may have passed from one entry to another.
        var added = state.Entries.Where(entry => !_counted.Remove(entry)).ToList();
        foreach (var gone in _counted)
        {
            _counts.Replace(gone, null);
        }

        added.ForEach(entry => _counts.Replace(null, entry));
        return _counts;
    }
}
