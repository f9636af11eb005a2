using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Subscribing;
using Seatwarden.Client.Threads;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Standing;

/// <summary>
/// Raises EndingSoon and RenewalRefused for the seats that are held. Each comes once a day for a feature, however often the
/// application checks it out.
/// </summary>
internal sealed class EndWarnings(
    ClientContext context, Subscriptions subscriptions, SeatStandings standings, NetworkSource network)
    : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private readonly HashSet<(string Feature, SeatEventKind Kind)> _toldToday = [];
    private DateOnly _today;
    private ITimer? _timer;
    private bool _isClosed;

    public void Watch(Seat seat)
    {
        if (seat.Basis is { Standing.ValidUntil: null } or { Standing: null, Until: null })
        {
            return;
        }

        lock (_toldToday)
        {
            if (_timer is null && !_isClosed)
            {
                _today = context.Now.Day();
                _timer = context.Time.CreateTimer(_ => DedicatedThread.RunQuietly(OnTimer), null, Interval, Interval);
            }
        }

        Review(seat);
    }

    public void ReviewAll() => Array.ForEach(context.Seats.All(), Review);

    public void Dispose()
    {
        lock (_toldToday)
        {
            _isClosed = true;
            _timer?.Dispose();
        }
    }

    private void OnTimer()
    {
        lock (_toldToday)
        {
            if (_today == context.Now.Day())
            {
                return;
            }

            _today = context.Now.Day();
            _toldToday.Clear();
        }

        var seats = context.Seats.All().ToLookup(seat => seat.Source == LicenseSource.Network);
        seats[false].ToList().ForEach(Review);
        foreach (var seat in seats[true].Where(MayEndSoon).DistinctBy(seat => seat.Feature.Name))
        {
            _ = AskServerAsync(seat);
        }
    }

    private bool MayEndSoon(Seat seat) =>
        seat.Basis.Standing?.ValidUntil?.DayNumber - context.Now.Day().DayNumber <= LicenseStanding.NoticeDays;

    // Only the server knows whether a renewal has been installed since the checkout.
    private async Task AskServerAsync(Seat seat)
    {
        try
        {
            var search = new Search(seat.Feature.Name, new() { Version = $"{seat.Feature.Version}" }, dryRun: true, default);
            if (await network.StandingAsync(search).ConfigureAwait(false) is var (basis, _) && basis.Place == seat.Place)
            {
                seat.Rebase(held => held.Source == LicenseSource.Network ? held with { Standing = basis.Standing } : held);
                Review(seat);
            }
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException or OperationCanceledException)
        {
            // The next day brings another try.
        }
    }

    private void Review(Seat seat)
    {
        // A refresh that is under way may bring the renewal. Its end sets off another review.
        var basis = seat.Basis;
        var own = subscriptions.Of(seat.Feature);
        if (!seat.IsHeld || seat.WasToldOfEnd || (own is { CanRefresh: true } && subscriptions.IsRefreshing(own)))
        {
            return;
        }

        var standing = standings.Of(basis);
        if (standing.State is not (LicenseState.EndingSoon or LicenseState.RenewalOverdue or LicenseState.RenewalRefused))
        {
            return;
        }

        var kind = standing.State == LicenseState.RenewalRefused ? SeatEventKind.RenewalRefused : SeatEventKind.EndingSoon;
        lock (_toldToday)
        {
            if (!_toldToday.Add((seat.Feature.Name.ToUpperInvariant(), kind)))
            {
                return;
            }
        }

        seat.Report(kind, standings.Describe(basis, standing, own?.Record?.Message));
    }
}
