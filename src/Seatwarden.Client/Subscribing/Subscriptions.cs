using Seatwarden.Client.Threads;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client.Subscribing;

/// <summary>Refreshes, in the background, the subscriptions that a client has come across.</summary>
internal sealed class Subscriptions : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    /// <summary>How long disposing waits for a refresh. A program that exits at once would otherwise never finish one.</summary>
    private static readonly TimeSpan WaitAtClose = TimeSpan.FromSeconds(1);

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
        _refresher = new SubscriptionRefresher(_copies, context.Time);
    }

    public bool IsEmpty => _timer is null;

    public LicenseDocument Latest(LicenseDocument document) =>
        new Deactivations(_context.Options.Machine, _context.Options.Variables).Apply(_copies.Apply(document));

    public void Watch(LicenseDocument document)
    {
        foreach (var origin in document.Origins.Where(origin => origin.IsSubscription))
        {
            Feature[] licenses = [.. document.Features.Where(license => origin.Has(license) && !license.IsNetwork)];
            if (licenses is [var first, ..] && _context.Options.Vendor.Verify(first) is null)
            {
                Watch(origin, licenses, document.File);
            }
        }
    }

    /// <summary>
    /// The subscriptions whose license for a feature has ended. A refresh of each is under way, or was tried lately.
    /// </summary>
    public List<Subscription> EndedFor(string feature)
    {
        lock (_known)
        {
            var today = _context.Now.Day();
            return [.. _known.Values.Where(known => known.EndedLicenses(today).Any(IsOfFeature))];
        }

        bool IsOfFeature(Feature license) => Words.Same(license.Name, feature);
    }

    public async Task FinishAsync()
    {
        Task[] tries;
        lock (_known)
        {
            tries = [.. _known.Values.Select(known => known.Try).Where(attempt => !attempt.IsCompleted)];
        }

        if (tries.Length > 0)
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

    private void Watch(LicenseOrigin origin, Feature[] licenses, string? file)
    {
        lock (_known)
        {
            if (!_known.TryGetValue(origin.Token, out var known))
            {
                known = new Subscription(origin, licenses, file);
                _known.Add(origin.Token, known);
            }
            else if (origin.Issue > known.Origin.Issue)
            {
                ApplyRenewal(known, origin, licenses);
            }

            if (!_closed.IsCancellationRequested)
            {
                _timer ??= _context.Time.CreateTimer(_ => DedicatedThread.RunQuietly(BeginDue), null, Interval, Interval);
                BeginDue();
            }
        }
    }

    private void BeginDue()
    {
        lock (_known)
        {
            foreach (var known in _known.Values.Where(known => known.Try.IsCompleted && known.Origin.IsSubscription))
            {
                if (!_closed.IsCancellationRequested && _refresher.TakeTurn(known.Origin))
                {
                    known.Try = Task.Run(() => RefreshAsync(known));
                }
            }
        }
    }

    private async Task<LicenseError?> RefreshAsync(Subscription known)
    {
        var name = known.File ?? "the embedded license";
        try
        {
            var vendor = _context.Options.Vendor;
            if (await _refresher.RunAsync(known.Origin, known.File, vendor, _closed.Token).ConfigureAwait(false) is { } present)
            {
                ApplyRenewal(known, present.Origins[0], [.. present.Features.Where(license => !license.IsNetwork)]);
                _context.Log($"Renewed {name}.");
            }

            return null;
        }
        catch (LicensingException e)
        {
            _context.Log($"Could not renew {name}. {e.Error.Message}");
            return e.Error;
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    // Also moves open seats to the renewed licenses, so that a running application gets no Expired event for the old end date.
    private void ApplyRenewal(Subscription known, LicenseOrigin origin, Feature[] licenses)
    {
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
                seat.Rebase(basis => basis with { Licenses = [successor] });
            }
        }

        static bool IsSuccessor(Feature license, Feature held) =>
            LicenseOrigin.NoncePrefixOf(license) == LicenseOrigin.NoncePrefixOf(held) && license.Version.Covers(held.Version);
    }
}
