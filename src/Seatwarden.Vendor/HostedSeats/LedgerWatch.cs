using System.Collections.Concurrent;
using System.Data.Common;
using Seatwarden.Hosting;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>
/// This instance's copy of who owns each ledger. One small query brings it up to date, and all who ask meanwhile share the next.
/// So the heartbeats of thousands of orders cost the database little. Any thread may use it.
/// </summary>
internal sealed class LedgerWatch
{
    private readonly OrderDatabase _database;
    private readonly SharedRead<bool> _read;
    private readonly ConcurrentDictionary<long, LedgerRow> _rows = [];
    private long _lastChange;
    private long _lastFault;

    public LedgerWatch(OrderDatabase database)
    {
        (_database, _read) = (database, new(() => Task.FromResult(Read())));
        NoteFault();
    }

    /// <summary>The time since the start, or since the database failed or went back. It may have been restored then.</summary>
    public TimeSpan SinceFault => _database.Time.GetElapsedTime(Volatile.Read(ref _lastFault));

    /// <summary>Completes once the copy is at least as new as the database was at the call.</summary>
    /// <exception cref="DbException">The database cannot be read.</exception>
    public Task UpdateAsync() => _read.ReadAsync();

    public LedgerRow? Of(long order) => _rows.GetValueOrDefault(order);

    public void NoteFault() => Volatile.Write(ref _lastFault, _database.Time.GetTimestamp());

    private bool Read()
    {
        try
        {
            return _database.Reading(() => _database.UnlessMoved(() =>
            {
                var last = _database.LastChange();
                if (last < _lastChange)
                {
                    _lastChange = 0;
                    _rows.Clear();
                    NoteFault();
                }

                (last == _lastChange ? [] : _database.ChangedAfter(_lastChange)).ForEach(row => _rows[row.Order] = row);
                _lastChange = last;
                return true;
            }));
        }
        catch (DbException)
        {
            NoteFault();
            throw;
        }
    }
}
