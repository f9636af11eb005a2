using Seatwarden.Client.Grace;
using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Sessions;

/// <summary>The connection that an answer came on.</summary>
/// <param name="Place">The server's address.</param>
/// <param name="Lease">The connection's lease, on which a grant is held.</param>
internal sealed record GrantSource(string Place, Lease Lease);

/// <summary>
/// One checkout from a server, from its request to its check-in. It turns the server's messages and the end of a lease into a
/// <see cref="CheckoutPhase"/> and into the seat's events.
/// </summary>
/// <remarks>
/// Only the session's thread may call it, except where a member says otherwise. It sends nothing itself:
/// <see cref="PendingRequests"/> does.
/// - The application keeps one <see cref="Seat"/> object, however often the seat is lost and granted again.
/// - Once the lease is over, the seat is lost or a grace period carries it, since the server may have given it away.
/// - A checkout that is over or yielded must not become held: its seats have gone back to the server.
/// - The application's code and the store may block, and would stop heartbeats, so they are called in the background. The state
///   can change meanwhile, and is checked again before the result is applied.
/// </remarks>
/// <param name="context">The client's shared parts.</param>
/// <param name="host">The session's host, which runs the background work.</param>
/// <param name="asked">The application's request.</param>
/// <param name="checkin">Passes the count that remains after a check-in from the application's thread to the session's.</param>
internal sealed class NetworkCheckout(
    ClientContext context,
    ISessionHost host,
    CheckoutRequest asked,
    Func<NetworkCheckout, int, Task> checkin)
{
    private readonly TaskCompletionSource<Seat> _granted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _queued = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly GracePeriods _grace = new(context);
    private Grant? _grant;
    private int _position;
    private TaskCompletionSource<bool>? _secondChance;

    // The grant whose licenses are being checked in the background. Any later answer from the server clears this, so that the
    // outdated result is ignored.
    private Message.Granted? _underReview;

    /// <summary>
    /// Completes at the first grant. Its licenses are genuine, but the caller must check that they are usable here.
    /// </summary>
    public Task<Seat> Granted => _granted.Task;

    public Task Queued => _queued.Task;

    public CheckoutPhase Phase { get; private set; }

    /// <summary>The request number by which the server knows this checkout. It changes when the checkout is made anew.</summary>
    public long Number { get; set; }

    public int Count { get; set; } = asked.Wanted.Count;

    public byte[] GraceTicket => _grant?.Message.GraceTicket ?? [];

    /// <summary>Whether the application has ever had the seats. If not, they are not billed.</summary>
    public bool WasHandedOver => _grant is { Seat.IsSpare: false } && !IsGivenUp;

    /// <summary>Set by the application's thread, before the check-in, when it has stopped waiting for the grant.</summary>
    public bool IsGivenUp { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    /// <summary>Whether the checkout has ever been queued, so that its grant may have been pushed by the server.</summary>
    public bool HasWaited { get; private set; }

    public bool IsLostOnServer => Phase is CheckoutPhase.InGrace or CheckoutPhase.Lost;

    /// <summary>The lease on which the seat is held, or null if it is not held on one.</summary>
    public Lease? Lease =>
        Phase is CheckoutPhase.Held or CheckoutPhase.Reconnecting or CheckoutPhase.Retaking ? _grant?.GrantSource.Lease : null;

    /// <summary>Called on the application's thread when the user becomes idle or comes back.</summary>
    public Action<NetworkCheckout>? IdleChanged { get; init; }

    public TimeSpan? IdleFor => _grant?.Seat.IdleFor;

    /// <summary>True after a yield, from when the user comes back until the seat is granted again.</summary>
    public bool IsReclaiming { get; private set; }

    /// <summary>The request's condition, which applies only until the server's first answer.</summary>
    public IfUsable? Condition => _grant is null && Phase == CheckoutPhase.Asking ? asked.Condition : null;

    /// <summary>All the checkouts that are asked for together with this one, including itself. Null if it stands alone.</summary>
    public NetworkCheckout[]? Bundle { get; set; }

    /// <summary>
    /// The message that asks for this checkout. Until any part of a bundle is granted, its first part asks for all of them, and
    /// the others have no message.
    /// </summary>
    public Message? Request => (Bundle, Condition) switch
    {
        ({ } parts, _) when Array.TrueForAll(parts, part => part._grant is null) =>
            this == parts[0] && Array.TrueForAll(parts, part => part.Phase != CheckoutPhase.Over)
                ? new Message.CheckoutAll(Array.ConvertAll(parts, part => part.Checkout)) { Number = Number }
                : null,
        (_, { } condition) => new Message.CheckoutIfUsable(condition.Client, Checkout) { Number = Number },
        _ => Checkout,
    };

    private Message.Checkout Checkout => new(asked.Wanted with { Count = Count }, Mode)
    {
        Number = Number,
        Reservations = asked.Reservations,
        IsTentative = asked.IsTentative && _grant is null,
    };

    private CheckoutMode Mode => (_grant, IsReclaiming) switch
    {
        // The connection broke between the grants of a bundle. The rest must not queue, since that would hold the others.
        (null, _) when Bundle?.Any(part => part._grant is not null) == true => CheckoutMode.Now,
        (null, _) => asked.Mode,
        (_, true) => CheckoutMode.Queue,
        _ when IsLostOnServer && context.Options.PausesWhenLost => CheckoutMode.Queue,
        _ => CheckoutMode.Now,
    };

    private string Feature => asked.Wanted.Feature;

    public void OnQueued(int position)
    {
        HasWaited = true;
        if (IsReclaiming)
        {
            Lose($"It went to somebody else while idle. It waits in the queue, at position {position}.", secondChance: null);
        }
        else if (_grant is null && position != _position)
        {
            Phase = CheckoutPhase.Queued;
            _position = position;
            _queued.TrySetResult();
            context.Seats.Call(() => asked.OnQueued?.Invoke(position));
        }
    }

    /// <param name="granted">An answer to the request, or a notice that a renewed license has taken the seat over.</param>
    /// <param name="source">The connection that it came on.</param>
    /// <param name="onObjection">Called if the licenses cannot be used, so that the seats are checked in.</param>
    public void OnGranted(Message.Granted granted, GrantSource source, Action<LicenseError> onObjection)
    {
        _underReview = null;
        if (_grant is null)
        {
            TakeFirstGrant(granted, source, onObjection);
        }
        else if (granted.Licenses.SequenceEqual(_grant.Message.Licenses))
        {
            Hold(_grant with { Message = granted, GrantSource = source });
        }
        else
        {
            Review(_grant with { Message = granted, GrantSource = source }, onObjection);
        }
    }

    public void OnRefused(LicenseError error)
    {
        _underReview = null;
        if (_grant is null)
        {
            Phase = CheckoutPhase.Over;
            _granted.TrySetException(new LicensingException(error));
            return;
        }

        if (error.Code is ReturnCode.UserRemoved or ReturnCode.NetworkDeny)
        {
            context.Seats.Call(() => _grace.Revoke(Feature));
        }

        _secondChance?.TrySetResult(false);
        if (error.Code == ReturnCode.UserRemoved)
        {
            Phase = CheckoutPhase.Over;
            _grant.Seat.Report(SeatEventKind.Removed, error.Message, basis => basis with { IsHeld = false });
            return;
        }

        Lose(error.Message, secondChance: null);
    }

    public void OnExpired(string reason) => _grant?.Seat.TellOfEnd(reason);

    /// <returns>True if the application has been told to let go, so that the seats can be checked in.</returns>
    public bool TryYield(TimeSpan idleFor)
    {
        if (Phase != CheckoutPhase.Held || _grant?.Seat.YieldIfIdleFor(idleFor) != true)
        {
            return false;
        }

        Rest();
        return true;
    }

    /// <summary>Stops asking for a seat until the user is back.</summary>
    public void Rest()
    {
        Phase = CheckoutPhase.Yielded;
        IsReclaiming = false;
        _underReview = null;
    }

    public void Reclaim()
    {
        Phase = CheckoutPhase.Asking;
        IsReclaiming = true;
    }

    public void OnOutOfTouch()
    {
        if (Phase != CheckoutPhase.Held || _grant is not { } grant)
        {
            return;
        }

        // After a sleep the lease may be over already. The application then hears only of the loss, not "still held" first.
        Phase = CheckoutPhase.Reconnecting;
        if (grant.Seat.IsHeld)
        {
            var message = $"Out of touch with {grant.GrantSource.Place}. {Feature} is still held.";
            grant.Seat.Report(SeatEventKind.Reconnecting, message);
        }
    }

    /// <summary>Called when the connection that had gone quiet has answered within the lease.</summary>
    public void OnInTouch()
    {
        if (Phase == CheckoutPhase.Reconnecting && _grant is { } grant)
        {
            Hold(grant);
        }
    }

    /// <summary>Called after a reconnection, with whether the server still has the seat.</summary>
    public void OnResumed(bool isHeld, GrantSource source)
    {
        _underReview = null;
        if (isHeld && _grant is { } grant)
        {
            // The server bills the whole time of a seat that it has kept, so a record of grace use would bill it twice. The
            // exception is a job that reported itself as paused.
            if (Phase != CheckoutPhase.Lost || !context.Options.PausesWhenLost)
            {
                grant.Seat.DiscardGraceUse();
            }

            Hold(grant with { GrantSource = source });
        }
        else if (Lease is not null)
        {
            Phase = CheckoutPhase.Retaking;
        }
    }

    /// <param name="dialFailure">
    /// Why the last dial failed. Grace is for a server that cannot be reached, not for a laptop that has only just woken.
    /// </param>
    /// <param name="hasJustWoken">Whether the process has just woken, and so has had no chance to renew the lease.</param>
    public void CheckLease(LicenseError? dialFailure, bool hasJustWoken)
    {
        if (Lease is not { IsOver: true } || _grant is not { } grant)
        {
            return;
        }

        var why = $"{grant.GrantSource.Place} has been out of touch for so long that it may give the seat away.";
        if (dialFailure is not null && HostedPass.IsRefusal(dialFailure))
        {
            Lose(dialFailure.Message, null);
        }
        else if (GraceTicket.Length == 0)
        {
            _secondChance = hasJustWoken ? new(TaskCreationOptions.RunContinuationsAsynchronously) : null;
            Lose(why, _secondChance?.Task);
        }
        else if (dialFailure is not null)
        {
            Phase = CheckoutPhase.InGrace;
            BeginGrace(grant, why);
        }
    }

    /// <summary>Ends the checkout for good, after its last check-in or when the client is disposed.</summary>
    public void End()
    {
        Phase = CheckoutPhase.Over;
        _underReview = null;
        _grant?.Seat.Rebase(basis => basis with { IsHeld = false });
        _granted.TrySetException(DisposedClient.Error());
    }

    private void TakeFirstGrant(Message.Granted granted, GrantSource source, Action<LicenseError> onObjection)
    {
        Feature[] licenses;
        try
        {
            licenses = context.Validator.Genuine(granted.Licenses, asked.Wanted);
        }
        catch (LicensingException e)
        {
            onObjection(e.Error);
            return;
        }

        var seat = new Seat(context.Seats, BasisOf(granted, licenses, source), Count, remaining => checkin(this, remaining))
        {
            IdleChanged = () => IdleChanged?.Invoke(this),
        };
        _grant = new(seat, granted, licenses, source);
        Phase = CheckoutPhase.Held;
        _granted.TrySetResult(seat);
    }

    // Checks the licenses of a grant that differ from the earlier ones. This runs in the background, since it calls the
    // application and writes to the store.
    private void Review(Grant offer, Action<LicenseError> onObjection)
    {
        _underReview = offer.Message;
        host.RunInBackground(() =>
        {
            try
            {
                var licenses = context.Validator.Accept(offer.Message.Licenses, asked.Wanted);
                _grace.Keep(asked.Wanted, offer.Message.GraceTicket);
                return () => Conclude(() => Hold(offer with { Licenses = licenses }));
            }
            catch (LicensingException e)
            {
                return () => Conclude(() => Reject(e.Error));
            }
        });

        void Conclude(Action conclusion)
        {
            if (ReferenceEquals(_underReview, offer.Message) && !offer.GrantSource.Lease.IsOver)
            {
                conclusion();
            }
        }

        void Reject(LicenseError error)
        {
            if (Phase is CheckoutPhase.Held or CheckoutPhase.Reconnecting)
            {
                OnExpired($"Another license for {Feature} is now in force, which cannot be used here: {error.Message}");
                return;
            }

            onObjection(error);
        }
    }

    private void Hold(Grant grant)
    {
        Invariants.Check(Phase is not (CheckoutPhase.Over or CheckoutPhase.Yielded), "A seat that was given back is not held.");
        var basis = BasisOf(grant.Message, grant.Licenses, grant.GrantSource);
        var wasHeld = Phase == CheckoutPhase.Held;
        IsReclaiming = false;
        _grant = grant;
        Phase = CheckoutPhase.Held;
        if (wasHeld)
        {
            grant.Seat.Rebase(_ => basis);
            return;
        }

        grant.Seat.Report(SeatEventKind.Restored, $"{Feature} is held on {basis.Place} again.", _ => basis);
        _secondChance?.TrySetResult(true);
    }

    private static SeatBasis BasisOf(Message.Granted granted, Feature[] licenses, GrantSource source) =>
        new(LicenseSource.Network, source.Place, licenses)
        {
            AboveSoftLimit = granted.AboveSoftLimit,
            Standing = granted.Standing,
            Lease = granted.GraceTicket.Length > 0 ? null : source.Lease,
        };

    private void BeginGrace(Grant grant, string why)
    {
        var wanted = asked.Wanted with { Count = Count };
        host.RunInBackground(() =>
        {
            try
            {
                var period = _grace.Begin(wanted, dryRun: false, isCheckout: false);
                var until = context.Local(period.Until.GetValueOrDefault());
                var message = $"{grant.GrantSource.Place} cannot be reached. {Feature} goes on under GRACE until {until}.";
                return () => IfInGrace(() => grant.Seat.Report(SeatEventKind.Grace, message, _ => period));
            }
            catch (LicensingException e)
            {
                return () => IfInGrace(() => Lose($"{why} {e.Error.Message}", secondChance: null));
            }
        });

        void IfInGrace(Action tell)
        {
            if (Phase == CheckoutPhase.InGrace)
            {
                tell();
            }
        }
    }

    private void Lose(string why, Task<bool>? secondChance)
    {
        if (Phase != CheckoutPhase.Lost)
        {
            Phase = CheckoutPhase.Lost;
            var message = $"The seat of {Feature} is lost: {why}";
            _grant?.Seat.Report(SeatEventKind.Lost, message, basis => basis with { IsHeld = false }, secondChance);
        }
    }

    private sealed record Grant(Seat Seat, Message.Granted Message, Feature[] Licenses, GrantSource GrantSource);
}
