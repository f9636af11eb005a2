using Seatwarden.Client.Activating;
using Seatwarden.Client.Threads;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client.Subscribing;

/// <summary>Refreshes the activated licenses that a client has come across: in the background, or when asked to.</summary>
internal sealed class Subscriptions : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    /// <summary>How long disposing waits for a refresh that is under way.</summary>
    private static readonly TimeSpan WaitAtClose = TimeSpan.FromSeconds(1);

    /// <summary>How long new processes leave the service alone after it was out of reach, or each might wait.</summary>
    private static readonly TimeSpan RestAfterFailure = TimeSpan.FromMinutes(15);

    private readonly Dictionary<string, Subscription> _known = [];
    private readonly CancellationTokenSource _closed = new();
    private readonly ClientContext _context;
    private readonly RefreshedCopies _copies;
    private readonly SubscriptionRefresher _refresher;
    private ITimer? _timer;

    public Subscriptions(ClientContext context)
    {
        _context = context;
        _copies = new RefreshedCopies(context.StoreDirectory);
        _refresher = new SubscriptionRefresher(_copies, context.Time) { Proxy = context.Options.Proxy };
    }

    /// <summary>Raised when a refresh has ended, however it went.</summary>
    public event Action? Tried;

    /// <inheritdoc cref="Deactivations.Apply"/>
    public LicenseDocument Latest(LicenseDocument document, string? wanted = null) =>
        _context.Deactivations.Apply(_copies.Apply(document), wanted);

    /// <summary>Takes note of a document's activations. Unless told not to, it also starts refreshing them when due.</summary>
    public void Watch(LicenseDocument document, bool mayRefresh)
    {
        foreach (var origin in document.Origins)
        {
            lock (_known)
            {
                var known = _known.GetValueOrDefault(origin.Token);
                Feature[] licenses = known is null || origin.Issue > known.Origin.Issue
                    ? [.. document.Features.Where(license => !license.IsNetwork && origin.Has(license))]
                    : [];
                if (IsGenuine(licenses))
                {
                    known ??= new(origin, licenses, document.File);
                    _known[origin.Token] = known;
                    known.File = document.File;
                    known.Record = RefreshRecord.Read(RecordPathOf(origin), origin.Issue);
                    ApplyRenewal(known, origin, licenses);
                }

                if (mayRefresh && known is { CanRefresh: true } && !_closed.IsCancellationRequested)
                {
                    _timer ??= _context.Time.CreateTimer(_ => DedicatedThread.RunQuietly(BeginDue), null, Interval, Interval);
                    BeginIfDue(known);
                }
            }
        }

        bool IsGenuine(Feature[] licenses) => licenses is [var first, ..] && _context.Options.Vendor.Verify(first) is null;
    }

    /// <summary>Notes a license that has just come from the service, so that it is not asked for again at once.</summary>
    public void NoteAnswer(LicenseOrigin origin, string license)
    {
        _copies.Keep(origin, license, _context.Now);
        foreach (var known in All().Where(known => known.Origin.Token == origin.Token))
        {
            Note(known, record: null);
        }
    }

    public void Forget(LicenseOrigin origin)
    {
        _copies.Drop(origin);
        RefreshRecord.Write(RecordPathOf(origin), record: null);
        lock (_known)
        {
            _known.Remove(origin.Token);
        }
    }

    public List<Subscription> All()
    {
        lock (_known)
        {
            return [.. _known.Values];
        }
    }

    public Subscription? Of(Feature license)
    {
        lock (_known)
        {
            return _known.Values.Where(known => known.Origin.Has(license)).MaxBy(known => known.Origin.Issue);
        }
    }

    public LicenseStanding StandingOf(Feature license)
    {
        var known = Of(license);
        var standing = LicenseStanding.Of(license, known?.Origin, _context.Now.Day());
        if (known?.Record is not { IsRefusal: true } || standing.ValidUntil is null)
        {
            return standing;
        }

        var state = standing.State == LicenseState.Ended ? LicenseState.Ended : LicenseState.RenewalRefused;
        return standing with { State = state, PaidUntil = standing.ValidUntil };
    }

    /// <summary>Starts a refresh if one is due, and says whether any is under way.</summary>
    public bool IsRefreshing(Subscription known)
    {
        lock (_known)
        {
            BeginIfDue(known);
            return !known.Try.IsCompleted;
        }
    }

    /// <summary>Starts a refresh that is not due, unless one is under way or has ended within the last seconds.</summary>
    public Task<LicenseError?> Hasten(Subscription known)
    {
        lock (_known)
        {
            return !known.Try.IsCompleted || (_context.Now - known.TriedAt)?.Duration() < Interval ? known.Try : Begin(known);
        }
    }

    /// <summary>Asks the service now. A refresh that is under way may have asked before the order was changed.</summary>
    public async Task<LicenseError?> RefreshNowAsync(Subscription known, CancellationToken cancellation)
    {
        await known.Try.WaitAsync(cancellation).ConfigureAwait(false);
        Task<LicenseError?> attempt;
        lock (_known)
        {
            attempt = known.Try.IsCompleted ? Begin(known) : known.Try;
        }

        return await attempt.WaitAsync(cancellation).ConfigureAwait(false);
    }

    /// <summary>
    /// Waits, for as long as for a server, for a refresh that an earlier process did not finish. A program that always exits at
    /// once would otherwise never renew, and no hook at a process's exit works on every system.
    /// </summary>
    public async ValueTask AwaitRepeatAsync(Feature license)
    {
        if (Of(license) is { IsRepeat: true, Try.IsCompleted: false } known)
        {
            await Task.WhenAny(known.Try, Task.Delay(_context.Settings.ConnectionTimeout)).ConfigureAwait(false);
            lock (_known)
            {
                known.IsRepeat = false;
                if (known.Record is { IsUnfinished: true } record)
                {
                    Note(known, record with { IsUnfinished = false });
                }
            }
        }
    }

    /// <summary>Waits for a refresh for as long as a user can be kept waiting.</summary>
    /// <returns>Why it failed, or null.</returns>
    public async Task<LicenseError?> WithinLimitAsync(Task<LicenseError?> refresh, CancellationToken cancellation)
    {
        var timeout = MonotonicTime.Max(_context.Settings.ConnectionTimeout, TimeSpan.FromSeconds(10));
        try
        {
            return await refresh.WaitAsync(timeout, cancellation).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            var message = $"The vendor's service did not answer within {(int)timeout.TotalSeconds} s.";
            return LicensingException.OfService(FailureReason.Unreachable, message).Error;
        }
    }

    public async Task FinishAsync()
    {
        var tries = All().Select(known => known.Try).Where(attempt => !attempt.IsCompleted).ToList();
        if (tries.Count > 0)
        {
            await Task.WhenAny(Task.WhenAll(tries), Task.Delay(WaitAtClose)).ConfigureAwait(false);
        }
    }

    public void Dispose()
    {
        _closed.Cancel();
        lock (_known)
        {
            _timer?.Dispose();
        }
    }

    private void BeginDue()
    {
        lock (_known)
        {
            All().ForEach(BeginIfDue);
        }
    }

    private void BeginIfDue(Subscription known)
    {
        var today = _context.Now.Day();
        var isResting = known is { TriedAt: null, Record: { IsUnfinished: false, IsRefusal: false } failed }
            && (_context.Now - failed.At).Duration() < RestAfterFailure;
        if (!known.CanRefresh || !known.Try.IsCompleted || isResting)
        {
            return;
        }

        // Ask before each day's warning, since the customer may have paid after the last one.
        var wouldWarn = known.TriedAt?.Day() != today
            && known.Licenses.Any(license => StandingOf(license).State is not (LicenseState.Active or LicenseState.Ended));
        if ((known.ScheduleOn(today) is { } schedule && _refresher.TakeTurn(schedule)) || wouldWarn)
        {
            Begin(known);
        }
    }

    private Task<LicenseError?> Begin(Subscription known)
    {
        if (!_closed.IsCancellationRequested)
        {
            known.IsRepeat = known is { TriedAt: null, Record.IsUnfinished: true };
            known.TriedAt = _context.Now;
            Note(known, (known.Record ?? new()) with { Issue = known.Origin.Issue, At = _context.Now, IsUnfinished = true });
            known.Try = Task.Run(() => RefreshAsync(known));
            known.Try.ContinueWith(_ => Tried?.Invoke(), TaskScheduler.Default);
        }

        return known.Try;
    }

    private async Task<LicenseError?> RefreshAsync(Subscription known)
    {
        var name = known.File ?? "the embedded license";
        try
        {
            var present = await _refresher.RunAsync(PresentOrigin(known), known.File, _context.Options.Vendor, _closed.Token)
                .ConfigureAwait(false);
            Note(known, record: null);
            if (present is not null)
            {
                ApplyRenewal(known, present.Origins[0], [.. present.Features.Where(license => !license.IsNetwork)]);
                _context.Log($"Renewed {name}.");
            }

            return null;
        }
        catch (LicensingException e)
        {
            // A refusal stands until the service says otherwise, so that pulling the cable does not hide it.
            var error = ServiceErrors.ForUser(e.Error);
            var latest = new RefreshRecord { Reason = error.Reason, Message = error.Message };
            var failure = known.Record is { IsRefusal: true } refusal && !latest.IsRefusal ? refusal : latest;
            Note(known, failure with { Issue = known.Origin.Issue, At = _context.Now, IsUnfinished = false });
            _context.Log($"Could not renew {name}. {e.Error.Message}");
            return error;
        }
        catch (OperationCanceledException)
        {
            return new(ReturnCode.Cancelled, "The client has been closed.");
        }
    }

    // A key that was entered into the application follows the application's URL, in case the vendor's service has moved.
    private LicenseOrigin PresentOrigin(Subscription known) =>
        _context.Options.ActivationUrl is { } url
        && _context.Kept.Has(known.File)
        && url.TrimEnd('/') != known.Origin.Url?.TrimEnd('/')
            ? known.Origin with { Url = url, AllowsPlainHttp = false }
            : known.Origin;

    private string RecordPathOf(LicenseOrigin origin) => _copies.PathOf(origin, extension: "refresh");

    private void Note(Subscription known, RefreshRecord? record)
    {
        lock (_known)
        {
            known.Record = record;
            known.TriedAt = known.TriedAt is null ? null : _context.Now;
            RefreshRecord.Write(RecordPathOf(known.Origin), record);
        }
    }

    // Also moves open seats to the renewed licenses, so that a running application gets no Expired event for the old end date.
    private void ApplyRenewal(Subscription known, LicenseOrigin origin, Feature[] licenses)
    {
        var before = known.Origin;
        lock (_known)
        {
            known.Origin = origin;
            known.Licenses = licenses;
        }

        foreach (var seat in _context.Seats.All().Where(seat => seat.Source is LicenseSource.Local or LicenseSource.Embedded))
        {
            var held = seat.Feature;
            if (Array.Find(licenses, license => IsSuccessor(license, held)) is { } successor)
            {
                var standing = StandingOf(successor);
                seat.Rebase(basis => basis with { Licenses = [successor], Standing = standing });
            }
            else if (before.Has(held))
            {
                seat.TellOfEnd($"The license no longer covers {held.Name} {held.Version}. The next checkout needs another.");
            }
        }

        static bool IsSuccessor(Feature license, Feature held) =>
            LicenseOrigin.NoncePrefixOf(license) == LicenseOrigin.NoncePrefixOf(held) && license.Version.Covers(held.Version);
    }
}
