using System.Collections.Concurrent;
using System.Data.Common;
using System.Security.Cryptography;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>
/// The ledgers that this instance owns. A ledger is loaded by whichever instance is first asked for it, and stays there until it
/// is idle or that instance no longer answers. Taking one over is always safe: see <see cref="DatabaseJournal"/>.
/// </summary>
internal sealed class LedgerHost : IAsyncDisposable
{
    private const int MostTries = 6;
    private static readonly TimeSpan BetweenLooks = TimeSpan.FromMilliseconds(250);
    private readonly ConcurrentDictionary<long, Lazy<Task<HostedLedger?>>> _ledgers = [];
    private readonly ConcurrentDictionary<long, bool> _everOwned = [];
    private readonly HostedParts _parts;
    private readonly PeriodicTimer _timer;
    private readonly Task _tending;
    private volatile bool _isStopping;

    public LedgerHost(HostedParts parts)
    {
        (_parts, _timer) = (parts, new(BetweenLooks, parts.Database.Time));
        _tending = TendAsync();
    }

    /// <summary>
    /// Is new at each start. Only the database has it, so it also shows that a request comes from another instance.
    /// </summary>
    public string Id { get; } = RandomNumberGenerator.GetHexString(32);

    /// <summary>Where the other instances reach this one. It must be set before the first request.</summary>
    public TaskCompletionSource<string> Url { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public int Count => _ledgers.Count;

    /// <param name="order">A hosted order.</param>
    /// <param name="here">Does the work on a ledger of this instance.</param>
    /// <param name="elsewhere">Has the owner do it, and gives null if that does not answer. Null to take over no ledger.</param>
    /// <returns>Null only without <paramref name="elsewhere"/>, if the ledger is not here.</returns>
    /// <exception cref="DbException">The ledger cannot be loaded now.</exception>
    public async Task<T?> AtOwnerAsync<T>(long order, Func<HostedLedger, Task<T>> here, Func<LedgerRow, Task<T?>>? elsewhere)
        where T : class
    {
        for (var tries = 0; tries < MostTries && !_isStopping; tries++)
        {
            await _parts.Watch.UpdateAsync();
            if (_ledgers.TryGetValue(order, out var loading))
            {
                if (await TakeAsync(order, loading) is { } ledger)
                {
                    await ledger.FollowAsync();
                    return await here(ledger);
                }
            }
            else if (elsewhere is null || _parts.Watch.Of(order) is not { } row)
            {
                return null;
            }
            else if (row.Owner is not null && row.Owner != Id && await elsewhere(row) is { } answer)
            {
                return answer;
            }
            else
            {
                _ = _ledgers.GetOrAdd(order, new Lazy<Task<HostedLedger?>>(() => Task.Run(() => LoadAsync(row)))).Value;
            }
        }

        throw new StorageException("The order's seats are moving between instances.");
    }

    public async ValueTask DisposeAsync()
    {
        _isStopping = true;
        _timer.Dispose();
        await _tending;
        await Task.WhenAll(_ledgers.Values.Select(loading => (Task)loading.Value))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await CloseAsync(Loaded());
    }

    private async Task<HostedLedger?> TakeAsync(long order, Lazy<Task<HostedLedger?>> loading)
    {
        HostedLedger? ledger = null;
        try
        {
            return ledger = await loading.Value is { } loaded && loaded.TryUse() ? loaded : null;
        }
        finally
        {
            if (ledger is null && _ledgers.TryRemove(new(order, loading)) && loading.Value.IsCompletedSuccessfully)
            {
                (await loading.Value)?.Dispose();
            }
        }
    }

    private async Task<HostedLedger?> LoadAsync(LedgerRow row)
    {
        if (_parts.Database.Claim(row, Id, await Url.Task) is not { } term)
        {
            return null;
        }

        // An owner with this instance's URL is its former self, unless it came after this one.
        var wasOwn = !_everOwned.TryAdd(row.Order, true);
        if (row.Owner is not null && row.Owner != Id && (wasOwn || row.OwnerUrl != await Url.Task))
        {
            _parts.Log.Line($"Took hosted seats over from {row.OwnerUrl}, which does not answer. If it runs, give it --own-url.");
        }

        await _parts.Watch.UpdateAsync();
        try
        {
            return new(_parts, row.Order, term);
        }
        catch (Exception e) when (e is LicensingException or InvalidDataException)
        {
            _parts.Log.Line(
                $"The seats of order {_parts.Database.OrderNumbered(row.Order).Reference} cannot be served: {e.Message}");
            throw new StorageException("The order's seats cannot be loaded.");
        }
    }

    private List<(long Order, Lazy<Task<HostedLedger?>> Loading, HostedLedger? Ledger)> Loaded() =>
    [
        .. from pair in _ledgers
           where pair.Value.Value.IsCompleted
           select (pair.Key, pair.Value, pair.Value.Value.IsCompletedSuccessfully ? pair.Value.Value.Result : null),
    ];

    private async Task TendAsync()
    {
        while (await _timer.WaitForNextTickAsync())
        {
            await (_ledgers.IsEmpty ? Task.CompletedTask : _parts.Watch.UpdateAsync())
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            var loaded = Loaded();
            loaded.ForEach(one => one.Ledger?.FollowAsync());
            await CloseAsync(loaded.FindAll(one => one.Ledger?.TryClose() != false));
        }
    }

    private async Task CloseAsync(List<(long Order, Lazy<Task<HostedLedger?>> Loading, HostedLedger? Ledger)> done)
    {
        var ledgers = done.Where(one => _ledgers.TryRemove(new(one.Order, one.Loading))).Select(one => one.Ledger)
            .OfType<HostedLedger>().ToList();
        await Task.WhenAll(ledgers.Select(ledger => ledger.FlushAsync()));
        try
        {
            if (ledgers.Count > 0)
            {
                _parts.Database.Release(ledgers.ConvertAll(ledger => ledger.Claim));
            }
        }
        catch (DbException)
        {
            // The next instance finds that this one does not have them.
        }

        ledgers.ForEach(ledger => ledger.Dispose());
    }
}
