using Seatwarden.Client.Away;
using Seatwarden.Client.Borrowing;
using Seatwarden.Client.Context;
using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sources;
using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>An application's way to its licenses. Make one, and use it from any thread.</summary>
public sealed class LicenseClient : IAsyncDisposable, IDisposable
{
    private static readonly CheckoutOptions Defaults = new();

    private readonly ClientContext _context;
    private readonly ServerFinder _servers;
    private readonly Borrower _borrower;
    private readonly ILicenseSource[] _sources;
    private int _disposed;

    /// <summary>A client with the default options.</summary>
    /// <param name="vendor">The vendor's public key.</param>
    public LicenseClient(VendorKey vendor)
        : this(new LicenseClientOptions(vendor))
    {
    }

    /// <summary>A client. It touches no file and no server until it is asked for something.</summary>
    /// <param name="options">The application's policy.</param>
    public LicenseClient(LicenseClientOptions options)
    {
        ArgumentNullException.ThrowIfNull(options?.Vendor, nameof(options));
        _context = new ClientContext(options, new OpenSeats(options.SteadyTime, change => SeatChanged?.Invoke(this, change)));
        _servers = new ServerFinder(_context);
        _borrower = new Borrower(_context, _servers);
        var borrowed = new BorrowedSource(_context, new WriteOffs(_context, _servers));
        var grace = new GracePeriods(_context);
        var network = new NetworkSource(_context, _servers, _borrower, borrowed, grace);
        _sources =
        [
            borrowed,
            new EmbeddedSource(_context),
            new LocalSource(_context),
            network,
            new BorrowQueueSource(_context, borrowed, network),
            new GraceSource(_context, grace),
            new TrialSource(_context),
        ];
    }

    /// <summary>Something happened to one of this client's seats. Raised in order, on a thread of the SDK's own.</summary>
    public event EventHandler<SeatEventArgs>? SeatChanged;

    /// <summary>Takes a seat from the first source that has one.</summary>
    /// <exception cref="LicensingException">No source has one.</exception>
    public async Task<Seat> CheckoutAsync(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var result = await TryCheckoutAsync(feature, options, cancellationToken).ConfigureAwait(false);
        return result.Succeeded ? result.Seat : throw new LicensingException(result.Error);
    }

    /// <summary>Takes a seat and blocks meanwhile. Safe on a UI thread.</summary>
    /// <exception cref="LicensingException">No source has one.</exception>
    public Seat Checkout(string feature, CheckoutOptions? options = null, CancellationToken cancellationToken = default) =>
        CheckoutAsync(feature, options, cancellationToken).GetAwaiter().GetResult();

    /// <summary>Takes a seat, or says why not. It throws only when cancelled or disposed.</summary>
    public async Task<CheckoutResult> TryCheckoutAsync(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        try
        {
            var search = Begin(feature, options, dryRun: false, cancellationToken);
            foreach (var source in _sources)
            {
                if (await source.TryAsync(search).ConfigureAwait(false) is { } seat)
                {
                    return new(_context.Seats.Add(seat), null);
                }
            }

            return new(null, search.Verdict());
        }
        catch (LicensingException e)
        {
            return new(null, e.Error);
        }
    }

    /// <summary>Takes a seat, or says why not, and blocks meanwhile.</summary>
    public CheckoutResult TryCheckout(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default) =>
        TryCheckoutAsync(feature, options, cancellationToken).GetAwaiter().GetResult();

    /// <summary>
    /// Goes through every source without taking a seat or using anything up. The first without an error would serve.
    /// </summary>
    public async Task<IReadOnlyList<SourceReport>> ExplainAsync(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var search = Begin(feature, options, dryRun: true, cancellationToken);
        foreach (var source in _sources)
        {
            await source.TryAsync(search).ConfigureAwait(false);
        }

        return search.Reports;
    }

    /// <summary>Borrows seats, so that checkouts by this user on this machine need no server.</summary>
    /// <returns>When the borrow ends.</returns>
    /// <exception cref="LicensingException">It was refused.</exception>
    public async Task<DateTimeOffset> BorrowAsync(
        string feature,
        int hours,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var search = Begin(feature, options, dryRun: false, cancellationToken);
        var until = await _borrower.BorrowAsync(search, hours).ConfigureAwait(false);
        return until ?? throw new LicensingException(search.Verdict());
    }

    /// <summary>Gives a borrow back early. No running application may be using it.</summary>
    /// <exception cref="LicensingException">Nothing is borrowed, or the server did not confirm.</exception>
    public Task ReturnAsync(string feature, CancellationToken cancellationToken = default) =>
        _borrower.ReturnAsync(Begin(feature, null, dryRun: false, cancellationToken));

    /// <summary>Accepts the present time after the clock had been set too far ahead. It works three times.</summary>
    /// <returns>How many resets are left.</returns>
    /// <exception cref="LicensingException">None is left, or the store cannot be written.</exception>
    public int ResetClockCheck() => _context.Clock.Reset();

    /// <summary>Checks in every seat and closes all connections.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            var closing = _servers.CloseAsync();
            await _context.Seats.CloseAsync().ConfigureAwait(false);
            await closing.ConfigureAwait(false);
        }
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    private Search Begin(string feature, CheckoutOptions? options, bool dryRun, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(_disposed != 0, this);
        cancellation.ThrowIfCancellationRequested();
        return new Search(feature, options ?? Defaults, dryRun, cancellation);
    }
}
