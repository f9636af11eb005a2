using Seatwarden.Client.Activating;
using Seatwarden.Client.Borrowing;
using Seatwarden.Client.Grace;
using Seatwarden.Client.LocalLicenses;
using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Standing;
using Seatwarden.Client.Subscribing;
using Seatwarden.Client.Trials;
using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>Checks out, borrows and returns an application's licenses. Create one, and use it from any thread.</summary>
public sealed class LicenseClient : IAsyncDisposable, IDisposable
{
    private static readonly CheckoutOptions Defaults = new();

    private readonly ClientContext _context;
    private readonly ServerFinder _servers;
    private readonly Borrower _borrower;
    private readonly Subscriptions _subscriptions;
    private readonly DocumentSource[] _documents;
    private readonly NetworkSource _network;
    private readonly SourceChain _sources;
    private readonly JointCheckout _joint;
    private readonly TrialSource _trials;
    private readonly LicenseLookup _lookup;
    private readonly EndWarnings _warnings;
    private int _disposed;

    /// <summary>Creates a client with the default options.</summary>
    /// <param name="vendor">The vendor's public key.</param>
    public LicenseClient(VendorKey vendor)
        : this(new LicenseClientOptions(vendor))
    {
    }

    /// <summary>Creates a client. It touches no file and no server until it is asked for something.</summary>
    /// <param name="options">The application's policy.</param>
    public LicenseClient(LicenseClientOptions options)
    {
        ArgumentNullException.ThrowIfNull(options?.Vendor, nameof(options));
        _context = new ClientContext(options, new OpenSeats(options.MonotonicTime, Announce));
        _servers = new ServerFinder(_context);
        _borrower = new Borrower(_context, _servers);
        var borrowed = new BorrowedSource(_context, new TicketCheck(_context, _servers));
        var grace = new GraceSource(_context, new GracePeriods(_context));
        _trials = new TrialSource(_context);
        _network = new NetworkSource(_context, _servers, _borrower, borrowed);
        _subscriptions = new Subscriptions(_context);
        _documents = [new EmbeddedSource(_context, _subscriptions), new LocalSource(_context, _subscriptions)];
        Array.ForEach(_documents, source => source.Siblings = _documents);
        _context.Documents = () => _documents.SelectMany(source => source.Documents(), (_, found) => found.Document);
        var ended = new EndedSubscriptionSource(_context, _subscriptions, _documents);
        var beforeNetwork = new SourceChain([borrowed, .. _documents]);
        var borrowQueue = new BorrowQueueSource(_context, borrowed, _network);
        _sources = new([borrowed, .. _documents, _network, ended, borrowQueue, grace, _trials]);
        _joint = new JointCheckout(_context, _sources, beforeNetwork, _network);
        var standings = new SeatStandings(_context, _subscriptions, _documents);
        _lookup = new(_context, _subscriptions, standings, _network, beforeNetwork, afterNetwork: new(grace, _trials));
        _warnings = new EndWarnings(_context, _subscriptions, standings, _network);
        _subscriptions.Tried += _warnings.ReviewAll;
    }

    /// <summary>Raised when something happens to one of this client's seats: in order, on a thread of the SDK's own.</summary>
    public event EventHandler<SeatEventArgs>? SeatChanged;

    private OwnActivations Activations =>
        _disposed == 0 ? new(_context, _subscriptions) : throw new ObjectDisposedException(nameof(LicenseClient));

    /// <summary>Takes a seat from the first source that has one.</summary>
    /// <exception cref="LicensingException">No source has a seat.</exception>
    public async Task<Seat> CheckoutAsync(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var result = await TryCheckoutAsync(feature, options, cancellationToken).ConfigureAwait(false);
        return result.Succeeded ? result.Seat : throw new LicensingException(result.Error);
    }

    /// <summary>Takes a seat from the first source that has one, and blocks until then. It cannot deadlock a UI thread.</summary>
    /// <exception cref="LicensingException">No source has a seat.</exception>
    public Seat Checkout(string feature, CheckoutOptions? options = null, CancellationToken cancellationToken = default) =>
        CheckoutAsync(feature, options, cancellationToken).GetAwaiter().GetResult();

    /// <summary>Takes a seat, or returns the reason why not. It throws only if cancelled or if the client is disposed.</summary>
    public async Task<CheckoutResult> TryCheckoutAsync(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        try
        {
            var pass = await ServerWait.RunAsync(_context, options ?? Defaults, SearchAsync).ConfigureAwait(false);
            return pass.Failed is { } failed
                ? Refused(failed.Verdict())
                : new((await HandOverAsync(pass).ConfigureAwait(false))[0], null);
        }
        catch (LicensingException e)
        {
            return Refused(e.Error);
        }

        async Task<Pass> SearchAsync(CheckoutOptions present)
        {
            var search = Begin(feature, present, dryRun: false, cancellationToken);
            return await _sources.TryAsync(search).ConfigureAwait(false) is { } seat ? new([seat], null) : new([], search);
        }

        CheckoutResult Refused(LicenseError error)
        {
            _context.Log($"No seat of {feature}. {error}");
            return new(null, error);
        }
    }

    /// <summary>The blocking form of <see cref="TryCheckoutAsync"/>.</summary>
    public CheckoutResult TryCheckout(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default) =>
        TryCheckoutAsync(feature, options, cancellationToken).GetAwaiter().GetResult();

    /// <summary>
    /// Takes seats of several features, all or none. If it queues, it does so as one request, and holds nothing while it waits.
    /// </summary>
    /// <param name="features">From 1 to 32 different features.</param>
    /// <param name="options">Applies to every feature, except for its count.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="LicensingException">One of the features cannot be had.</exception>
    public async Task<SeatCollection> CheckoutAllAsync(
        IEnumerable<FeatureRequest> features,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_disposed != 0, this);
        cancellationToken.ThrowIfCancellationRequested();
        FeatureRequest[] all = [.. features ?? []];
        JointCheckout.Validate(all);
        var pass = await ServerWait.RunAsync(_context, options ?? Defaults, rest => _joint.TryAsync(all, rest, cancellationToken))
            .ConfigureAwait(false);
        if (pass.Failed?.Verdict() is { } error)
        {
            _context.Log($"No seats of {string.Join(" and ", all.Select(one => one.Feature))}. {error}");
            throw new LicensingException(error);
        }

        return new(await HandOverAsync(pass).ConfigureAwait(false));
    }

    /// <summary>The blocking form of <see cref="CheckoutAllAsync"/>.</summary>
    public SeatCollection CheckoutAll(
        IEnumerable<FeatureRequest> features,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default) =>
        CheckoutAllAsync(features, options, cancellationToken).GetAwaiter().GetResult();

    /// <summary>
    /// Reports what each source would answer, without taking a seat or using anything up. A checkout would use the first source
    /// whose report has no error.
    /// </summary>
    public async Task<IReadOnlyList<SourceReport>> ExplainAsync(
        string feature,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var search = Begin(feature, options, dryRun: true, cancellationToken);
        await _sources.TryAsync(search).ConfigureAwait(false);
        return search.Reports;
    }

    /// <summary>
    /// Describes the license that a checkout would use, for a "Your license" screen. It takes no seat, and having no license is
    /// not an error. An activated license that is not in good standing is refreshed first.
    /// </summary>
    /// <param name="feature">The feature's name.</param>
    /// <param name="version">The application's version, as <c>major.minor</c>. Without one, any license will do.</param>
    /// <param name="cancellationToken">Ends the wait for a server.</param>
    public async Task<LicenseInfo> GetLicenseAsync(
        string feature,
        string? version = null,
        CancellationToken cancellationToken = default) =>
        await _lookup.FindAsync(Begin(feature, new() { Version = version }, dryRun: true, cancellationToken))
            .ConfigureAwait(false);

    /// <summary>
    /// Activates a key at <see cref="LicenseClientOptions.ActivationUrl"/>, and keeps the license where this user's checkouts
    /// find it from now on. Entering a key again on the same machine uses up nothing.
    /// </summary>
    /// <param name="key">The order's id, as the user typed it.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="LicensingException">It failed. <see cref="LicensingException.Reason"/> says why.</exception>
    public Task ActivateAsync(string key, CancellationToken cancellationToken = default) =>
        Activations.ActivateAsync(key, cancellationToken);

    /// <summary>
    /// Gives back what <see cref="ActivateAsync"/> has activated, so that the key works on another machine. Seats from that
    /// license get the event <see cref="SeatEventKind.Removed"/>.
    /// </summary>
    /// <param name="feature">Gives back only the keys that license this feature. Null gives back all of this vendor's.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <inheritdoc cref="ActivateAsync" path="/exception"/>
    public Task DeactivateAsync(string? feature = null, CancellationToken cancellationToken = default) =>
        Activations.DeactivateAsync(feature, cancellationToken);

    /// <summary>
    /// Fetches the present text of every activated license on this machine that the client can find, as after a purchase. Seats
    /// that are held move to the new licenses.
    /// </summary>
    /// <returns>Whether any license has changed.</returns>
    /// <inheritdoc cref="ActivateAsync" path="/exception"/>
    public Task<bool> RefreshAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_disposed != 0, this);
        return Refreshing.RunAsync(_context, _subscriptions, _documents, cancellationToken);
    }

    /// <summary>
    /// Lists the embedded, local and network licenses that this machine could use today. It takes no seat, and does not tell
    /// whether one is free.
    /// </summary>
    public async Task<IReadOnlyList<Feature>> ListFeaturesAsync(CancellationToken cancellationToken = default)
    {
        var search = Begin("any", options: null, dryRun: true, cancellationToken);
        var served = await _network.UsableAsync(search).ConfigureAwait(false);
        foreach (var report in search.Reports.Where(report => report.Place.Length > 0))
        {
            _context.Log($"{report.Place}: {report.Error}");
        }

        return [.. _documents.SelectMany(source => source.Usable()).Concat(served).DistinctBy(license => license.UniqueId)];
    }

    /// <summary>
    /// Lists the HostIDs that a license for this machine can be locked to, best first, including the application's own.
    /// </summary>
    public IReadOnlyList<HostId> ListHostIds()
    {
        var machine = _context.Validator.Machine;
        var offered = machine.FindAll().Where(found => found.IsOffered).Select(found => found.Id);
        return [.. offered.Prepend(machine.LastingId()).OfType<HostId>().Distinct()];
    }

    /// <summary>
    /// Borrows seats, so that checkouts by this user on this machine need no server. If they are borrowed already and would end
    /// at least half an hour sooner, the borrow is extended.
    /// </summary>
    /// <returns>When the borrow ends.</returns>
    /// <exception cref="LicensingException">The borrow was refused.</exception>
    public async Task<DateTimeOffset> BorrowAsync(
        string feature,
        int hours,
        CheckoutOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var search = Begin(feature, options, dryRun: false, cancellationToken);
        var until = await _borrower.BorrowAsync(search, hours, mayExtend: true).ConfigureAwait(false);
        return until ?? throw new LicensingException(search.Verdict());
    }

    /// <summary>Gives a borrow back early. No running application may be using it.</summary>
    /// <exception cref="LicensingException">Nothing is borrowed, or the server did not confirm.</exception>
    public Task ReturnAsync(string feature, CancellationToken cancellationToken = default) =>
        _borrower.ReturnAsync(Begin(feature, null, dryRun: false, cancellationToken));

    /// <summary>
    /// Makes the clock check accept the present time, after the clock had been set too far ahead. This is allowed three times.
    /// </summary>
    /// <returns>How many resets are left.</returns>
    /// <exception cref="LicensingException">No reset is left, or the store cannot be written.</exception>
    public int ResetClockCheck() => _context.Clock.Reset();

    /// <summary>Checks in every seat and closes all connections.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            _warnings.Dispose();
            var closing = _servers.CloseAsync();
            await _context.Seats.CloseAsync().ConfigureAwait(false);
            await closing.ConfigureAwait(false);
            await _subscriptions.FinishAsync().ConfigureAwait(false);
            _subscriptions.Dispose();
        }
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    private async ValueTask<Seat[]> HandOverAsync(Pass pass)
    {
        foreach (var seat in pass.Seats)
        {
            _context.Log($"Checked out {seat.Count} of {seat.Feature.Name}: {seat.Source}, from {seat.Place}.");
            _context.Seats.Add(seat);
        }

        foreach (var seat in pass.Seats)
        {
            _trials.NoteLicensed(seat);
            await _subscriptions.AwaitRepeatAsync(seat.Feature).ConfigureAwait(false);
            _warnings.Watch(seat);
        }

        return pass.Seats;
    }

    private void Announce(SeatEventArgs change)
    {
        _context.Log($"{change.Kind}: {change.Message}");
        SeatChanged?.Invoke(this, change);
    }

    private Search Begin(string feature, CheckoutOptions? options, bool dryRun, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(_disposed != 0, this);
        cancellation.ThrowIfCancellationRequested();
        return new Search(feature, options ?? Defaults, dryRun, cancellation);
    }
}
