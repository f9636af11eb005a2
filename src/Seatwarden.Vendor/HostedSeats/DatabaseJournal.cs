using System.Data.Common;
using Npgsql;
using Seatwarden.Licensing;
using Seatwarden.Store.Journal;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>The journal of one hosted order, for one term of its ownership.</summary>
/// <remarks>
/// The database does for it what Raft does for a HAL member, so any instance may take a ledger over at any time:
/// <list type="bullet">
/// <item>A commit counts only if the ledger's row still has this term, so an owner that was replaced grants nothing.</item>
/// <item>A lease is renewed only after the database has confirmed the term. The next owner gives every holder a whole lease from
/// its own start, which is so later than any renewal here.</item>
/// <item>A commit that PostgreSQL may yet carry out ends the term. The next claim fences it off, and reads what is there.</item>
/// </list>
/// </remarks>
internal sealed class DatabaseJournal(
    OrderDatabase database,
    LedgerWatch watch,
    long order,
    long term,
    Snapshot stored) : IJournal
{
    private const int FewestBetweenSnapshots = 100;
    private Snapshot _last = stored;
    private int _untilSnapshot;
    private volatile bool _isOver;

    public long Term => term;

    public long ServingTerm => _isOver || watch.Of(order)?.Term != term ? 0 : term;

    public bool MayBeCopy { get; init; }

    public IEnumerable<Evidence> Evidence => [];

    public Snapshot Recover(long servingTerm) => _last;

    public Snapshot? ReadCommitted() => null;

    public void Commit(JournalEntry entry)
    {
        var next = _last.After(_last.Position with { Index = _last.Position.Index + 1, Sequence = entry.Id.Sequence }, entry);
        try
        {
            if (!database.TryCommit(order, term, next, entry, asSnapshot: _untilSnapshot == 0))
            {
                throw End();
            }
        }
        catch (DbException e)
        {
            // SQLite's failure is final, and so is one that PostgreSQL has answered. So on a full disk the holders keep their
            // seats.
            var isFinal = database.Engine is SqliteEngine || e is PostgresException { InvariantSeverity: "ERROR" };
            throw !isFinal ? End() : new LicensingException(
                ReturnCode.ServerStorageError,
                "The vendor's service cannot record anything now, so it grants nothing new. Seats already held are safe.");
        }

        _untilSnapshot = _untilSnapshot == 0 ? Math.Max(FewestBetweenSnapshots, next.State.Entries.Count) : _untilSnapshot - 1;
        _last = next;
    }

    public async ValueTask<bool> ConfirmAsync(long servingTerm)
    {
        try
        {
            await watch.UpdateAsync();
            return servingTerm != 0 && ServingTerm == servingTerm;
        }
        catch (DbException)
        {
            return false;
        }
    }

    public ValueTask DisposeAsync() => default;

    private LicensingException End()
    {
        _isOver = true;
        watch.NoteFault();
        return new(IJournal.NotServing);
    }
}
