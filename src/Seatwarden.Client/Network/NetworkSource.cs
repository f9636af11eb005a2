using Seatwarden.Client.Borrowing;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>A seat from the first server of the search path that grants one.</summary>
internal sealed class NetworkSource(ClientContext context, ServerFinder servers, Borrower borrower, BorrowedSource borrowed)
    : ILicenseSource
{
    public async ValueTask<Seat?> TryAsync(Search search)
    {
        if (context.Settings.BorrowHours is { } hours && !search.DryRun && !search.BorrowIsBusy)
        {
            var until = await borrower.BorrowAsync(search, hours).ConfigureAwait(false);
            return until is null ? null : await borrowed.TryAsync(search).ConfigureAwait(false);
        }

        return await CheckoutAsync(search).ConfigureAwait(false);
    }

    /// <summary>Takes a seat from a server. Unlike <see cref="TryAsync"/>, it never borrows, whatever LMX_BORROW says.</summary>
    public async ValueTask<Seat?> CheckoutAsync(Search search)
    {
        var addresses = await servers.AddressesAsync(search).ConfigureAwait(false);

        if (addresses.Count > 1 && context.Settings.Reservations.Length > 0)
        {
            addresses = [.. (await ReservingServersAsync(addresses, search).ConfigureAwait(false)).Union(addresses)];
        }

        // With a busy borrow, do not queue here: the wait could be for the very seat that is borrowed. BorrowQueueSource waits
        // for both.
        var queue = !search.DryRun && !search.BorrowIsBusy && (search.Options.Queue ?? context.Settings.Queue);
        var mode = FirstMode(search, queue, addresses.Count);
        if (addresses is [var only] && servers.SessionFor([only]) is var sole && MayAskUnconnected(sole))
        {
            return await AskAsync(sole, search, mode).ConfigureAwait(false);
        }

        // Ask a server for a seat only after it has answered the Hello. A slow one may be passed over, and must not grant a seat
        // that nobody uses.
        List<Func<Search, Task<Seat?>>> waits = [];
        List<ServerSession> uncounted = [];
        await foreach (var session in servers.ConnectInOrderAsync(addresses, search).ConfigureAwait(false))
        {
            var isTentative = mode == CheckoutMode.Now && (queue || addresses.Except(session.Servers).Any());
            if (await AskAsync(session, search, mode, isTentative).ConfigureAwait(false) is { } seat)
            {
                return seat;
            }

            var refusal = search.Reports.LastOrDefault()?.Error;
            if (queue && mode == CheckoutMode.Now && refusal?.Code is (ReturnCode.NotEnoughLicenses or ReturnCode.ServerBusy))
            {
                waits.Add(branch => AskAsync(session, branch, CheckoutMode.Queue));
            }
            else if (isTentative && !ServerErrors.IsSilence(refusal))
            {
                uncounted.Add(session);
            }
        }

        return waits.Count > 0
            ? await FirstGrant.AwaitAsync(search, waits).ConfigureAwait(false)
            : await ServerFinder.AskFinallyAsync(uncounted, search, (session, again) => AskAsync(session, again, mode))
                .ConfigureAwait(false);
    }

    /// <summary>The licenses of all servers that answer, as far as this client could use them today.</summary>
    public async Task<List<Feature>> UsableAsync(Search search)
    {
        List<Feature> usable = [];
        var addresses = await servers.AddressesAsync(search).ConfigureAwait(false);
        await foreach (var session in servers.ConnectInOrderAsync(addresses, search).ConfigureAwait(false))
        {
            try
            {
                var request = new Message.Describe(Message.Describe.All);
                var described = await session.AskAsync<Message.Described>(request, search.Cancellation).ConfigureAwait(false);
                usable.AddRange(described.Licenses.Select(context.Validator.Verified).Where(IsUsable));
            }
            catch (LicensingException e)
            {
                ServerFinder.Note(search, session, e.Error);
            }
        }

        return usable;

        bool IsUsable(Feature license) => license.IsWithinDates(context.Now.Day()) && context.Validator.Check(license) is null;
    }

    /// <summary>
    /// Asks the servers in order for a license that this client could use, whether or not a seat is free. One that has ended
    /// counts only if no server has another.
    /// </summary>
    public async Task<(SeatBasis Basis, int? SeatsInUse)?> StandingAsync(Search search)
    {
        (SeatBasis, int?)? ended = null;
        var addresses = await servers.AddressesAsync(search).ConfigureAwait(false);
        await foreach (var session in servers.ConnectInOrderAsync(addresses, search).ConfigureAwait(false))
        {
            try
            {
                var request = new Message.Describe(search.Wanted.Feature) { StandingFor = search.Wanted.Version };
                var answer = await session.AskAsync<Message.Described>(request, search.Cancellation).ConfigureAwait(false);
                if (BestOf(answer, search) is not { } license)
                {
                    // A probe gets the reason that a checkout would be given.
                    await session.Licenses.AskAsync(search, wanted => ProbeAsync(session, search, wanted)).ConfigureAwait(false);
                    continue;
                }

                if (answer.Licenses.Select(context.Validator.Verified).Where(IsUnusable).ToList() is [_, ..] unusable)
                {
                    request = request with { Excluded = [.. unusable.Select(one => one.UniqueId)] };
                    answer = await session.AskAsync<Message.Described>(request, search.Cancellation).ConfigureAwait(false);
                }

                search.ServerAnswered = true;
                var standing = answer.Standing ?? LicenseStanding.Of(license, origin: null, context.Now.Day());
                var basis = new SeatBasis(LicenseSource.Network, session.Place, [license]) { Standing = standing };
                var found = (basis, answer.Standing is null ? (int?)null : answer.SeatsInUse);
                if (standing.State != LicenseState.Ended)
                {
                    return found;
                }

                search.Pass(LicenseSource.Network, session.Place, new(ReturnCode.TooLateDate, "The license has ended."));
                ended ??= found;
            }
            catch (LicensingException e)
            {
                ServerFinder.Note(search, session, e.Error);
            }
        }

        return ended;

        bool IsUnusable(Feature license) => context.Validator.Check(license) is not null;
    }

    private Feature? BestOf(Message.Described answer, Search search) => answer.Licenses
        .Select(context.Validator.Verified)
        .Where(license => search.Wants(license.Name) && license.Version.Covers(search.Wanted.Version))
        .Where(license => !(license.Start > context.Now.Day()) && context.Validator.Check(license) is null)
        .OrderBy(license => license.End < context.Now.Day())
        .FirstOrDefault();

    // Whether the checkout may follow the Hello at once. Not if there are borrows to show: those must come before the checkout,
    // and need the server's Welcome.
    private static bool MayAskUnconnected(ServerSession session) => !session.HasBeenConnected && !session.Borrows.MayHaveAny();

    private static CheckoutMode FirstMode(Search search, bool queue, int serverCount)
    {
        if (search.DryRun)
        {
            return CheckoutMode.Probe;
        }

        // With several servers, a free seat on any of them beats a wait.
        return queue && serverCount == 1 ? CheckoutMode.Queue : CheckoutMode.Now;
    }

    // Finds the server that has seats reserved for this job, so that it is asked first. A seat from another server would leave
    // the reserved ones idle.
    private async Task<IEnumerable<ServerAddress>> ReservingServersAsync(List<ServerAddress> addresses, Search search)
    {
        var unreported = search.Branch(onQueued: _ => { }, search.Cancellation);
        await foreach (var session in servers.ConnectInOrderAsync(addresses, unreported).ConfigureAwait(false))
        {
            try
            {
                var answer = await SendProbeAsync(session, search, search.Wanted).ConfigureAwait(false);
                if (answer.Note == Message.Checkout.IsSetAside)
                {
                    return addresses.Intersect(session.Servers);
                }
            }
            catch (LicensingException)
            {
                // The checkout that follows gets the same error, and reports it.
            }
        }

        return [];
    }

    private Task<Message.Done> SendProbeAsync(ServerSession session, Search search, WantedSeats wanted)
    {
        var probe = new Message.Checkout(wanted, CheckoutMode.Probe) { Reservations = context.Settings.Reservations };
        return session.AskAsync<Message.Done>(probe, search.Cancellation);
    }

    private async Task<Seat?> ProbeAsync(ServerSession session, Search search, WantedSeats wanted)
    {
        await SendProbeAsync(session, search, wanted).ConfigureAwait(false);
        search.ServerAnswered = true;
        search.Reports.Add(new(LicenseSource.Network, session.Place, Error: null));
        return null;
    }

    private async Task<Seat?> AskAsync(ServerSession session, Search search, CheckoutMode mode, bool isTentative = false)
    {
        var request = new CheckoutRequest(search.Wanted, mode, search.Options.OnQueued)
        {
            Reservations = context.Settings.Reservations,
            IsTentative = isTentative,
        };
        try
        {
            if (mode == CheckoutMode.Probe)
            {
                return await session.Licenses.AskAsync(search, Probe).ConfigureAwait(false);
            }

            return search.Companions.Length > 0
                ? await session.Licenses.CheckoutAllAsync(search, request).ConfigureAwait(false)
                : await session.Licenses.CheckoutAsync(search, request).ConfigureAwait(false);
        }
        catch (LicensingException e) when (e.Code != ReturnCode.QueueTimeout)
        {
            return ServerFinder.Note(search, session, e.Error);
        }

        Task<Seat?> Probe(WantedSeats wanted) => ProbeAsync(session, search, wanted);
    }
}
