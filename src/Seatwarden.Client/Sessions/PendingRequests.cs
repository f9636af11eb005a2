using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// A session's checkouts, and its requests that await an answer. It numbers them, says what to send next, and hands each message
/// from the server to the right one.
/// </summary>
/// <remarks>
/// Only the session's thread may call it.
/// - Every request is safe to repeat, so after a reconnection the open ones are sent again.
/// - Hello lists every checkout here, and the server ends those that it leaves out. So a checkout must stay listed for as long as
///   the application may use its seats.
/// - A checkout that is dropped while the server may have granted it is followed by a check-in, or its seats would leak.
/// - A checkout that is made again after a check-in gets a new number. Otherwise a late "check in 7" could free the seat that a
///   second "check out 7" has just been granted.
/// </remarks>
internal sealed class PendingRequests
{
    /// <summary>Keeps a Hello within the size limit of a frame.</summary>
    private const int MostNeverHeld = 1000;

    /// <summary>How far the server's count of idle time may be ahead of the client's.</summary>
    private static readonly TimeSpan RecallTolerance = TimeSpan.FromSeconds(2);

    private readonly Dictionary<long, NetworkCheckout> _checkouts = [];
    private readonly Dictionary<long, PendingRequest> _requests = [];
    private readonly SortedSet<long> _unsent = [];
    private readonly HashSet<long> _neverHeld = [];
    private List<NetworkCheckout> _retaking = [];

    public long LastNumber { get; private set; }

    public bool IsEmpty => _checkouts.Count + _requests.Count == 0;

    /// <summary>
    /// Whether the server has failed to store a check-in. The server tries again, but not after a restart, so a Goodbye is still
    /// needed.
    /// </summary>
    public bool HasRefusedCheckin { get; private set; }

    /// <summary>
    /// Whether an administrator has removed a seat. The server may keep such a seat while the job tidies up, unless a Goodbye
    /// tells it that the job is over.
    /// </summary>
    public bool HasBeenRemoved { get; private set; }

    public bool HasSeatsOrPlaces => _checkouts.Values.Any(checkout => checkout.Phase != CheckoutPhase.Asking);

    public IReadOnlyCollection<NetworkCheckout> Checkouts => _checkouts.Values;

    public Holding[] CountsToKeep => [.. _checkouts.Select(pair => new Holding(pair.Key, pair.Value.Count))];

    public long[] Held => [.. NumbersOf(checkout => checkout.Lease is { IsOver: false })];

    public long[] Lost => [.. NumbersOf(checkout => checkout.Phase == CheckoutPhase.Lost)];

    /// <summary>
    /// The checkouts that were given up before the application had their seats, until the server has been told so.
    /// </summary>
    public long[] NeverHeld => [.. _neverHeld.Take(MostNeverHeld)];

    public long NextNumber() => ++LastNumber;

    /// <param name="isConnected">If true, heartbeats renew the lease, so only seats that are being retaken can run out.</param>
    public TimeSpan? FirstLeaseEnd(bool isConnected)
    {
        _retaking.RemoveAll(checkout => checkout.Phase != CheckoutPhase.Retaking);
        return (isConnected ? _retaking : Checkouts).Min(checkout => checkout.Lease?.End);
    }

    public void Add(NetworkCheckout checkout)
    {
        Invariants.Check(!_checkouts.ContainsKey(checkout.Number), "A checkout is listed under one number at a time.");
        checkout.Number = NextNumber();
        _checkouts.Add(checkout.Number, checkout);
        _unsent.Add(checkout.Number);
    }

    public void Add(PendingRequest request)
    {
        request.GiveNumber(NextNumber());
        _requests.Add(LastNumber, request);
        _unsent.Add(LastNumber);
    }

    public void Forget(long number)
    {
        _checkouts.Remove(number);
        _requests.Remove(number);
        _unsent.Remove(number);
    }

    /// <returns>A task that completes when the server has answered.</returns>
    public Task Checkin(NetworkCheckout checkout, int remaining)
    {
        if (checkout.Phase == CheckoutPhase.Over)
        {
            return Task.CompletedTask;
        }

        checkout.Count = remaining;
        if (checkout.IsReclaiming && remaining > 0)
        {
            // A queued request cannot be reduced, so leave the queue and ask again for the smaller count.
            GiveBack(checkout);
            Add(checkout);
            return Task.CompletedTask;
        }

        var isOnServer = checkout.Phase != CheckoutPhase.Yielded;
        if (remaining == 0)
        {
            Forget(checkout.Number);
            checkout.End();
        }

        if (!isOnServer)
        {
            return Task.CompletedTask;
        }

        return AddCheckin(checkout, remaining).Answer;
    }

    public void NoteIdleChange(NetworkCheckout checkout)
    {
        var isIdle = checkout.IdleFor is not null;
        if (checkout.Phase == CheckoutPhase.Yielded && !isIdle)
        {
            checkout.Reclaim();
            Add(checkout);
        }
        else if (checkout is { IsReclaiming: true, Phase: not CheckoutPhase.Over } && isIdle)
        {
            checkout.Rest();
            GiveBack(checkout);
        }
        else if (checkout.Lease is not null)
        {
            TellIdle(checkout);
        }
    }

    /// <summary>Takes the oldest message that has not been sent on the present connection, or returns null.</summary>
    public Message? TakeUnsent()
    {
        if (_unsent.Count == 0)
        {
            return null;
        }

        var number = _unsent.Min;
        _unsent.Remove(number);
        return _requests.GetValueOrDefault(number)?.Message ?? _checkouts[number].Request ?? TakeUnsent();
    }

    public void AskAgainForLostSeats() => _unsent.UnionWith(
        NumbersOf(checkout => checkout.IsLostOnServer || checkout.Phase == CheckoutPhase.Retaking));

    /// <summary>
    /// Brings the checkouts into line with a new connection's Welcome. Only those that its Hello listed are judged, since the
    /// Welcome says nothing about later ones.
    /// </summary>
    public void Resume(Greeting greeting, GrantSource source)
    {
        _neverHeld.ExceptWith(greeting.Hello.Details.NeverHeld);
        var held = greeting.Welcome.Held.Select(holding => holding.Seat).ToHashSet();
        foreach (var (number, listed) in greeting.Hello.Keep)
        {
            var checkout = _checkouts.GetValueOrDefault(number);
            checkout?.OnResumed(held.Contains(number), source);

            // Seats that were checked in while the Hello was under way have been kept by the server, so check them in again.
            var remaining = checkout?.Count ?? 0;
            if (remaining < listed)
            {
                Add(new PendingRequest(new Message.Checkin(number, remaining) { WasNeverHeld = _neverHeld.Contains(number) }));
            }
        }

        Checkouts.Where(checkout => checkout.IdleFor is not null).ToList().ForEach(TellIdle);
        _retaking = [.. Checkouts.Where(checkout => checkout.Phase == CheckoutPhase.Retaking)];
    }

    public void SendAllAgain()
    {
        _unsent.Clear();
        _unsent.UnionWith(_requests.Keys);
        _unsent.UnionWith(NumbersOf(checkout => checkout.Phase != CheckoutPhase.Held));
    }

    /// <summary>Hands a message to the request or checkout whose number it has.</summary>
    public void Receive(Message message, GrantSource source)
    {
        if (_requests.GetValueOrDefault(message.Number) is { } request)
        {
            HasRefusedCheckin |= request.Message is Message.Checkin && message is Message.Refused;
            if (request.Message is Message.Checkin answered)
            {
                _neverHeld.Remove(answered.Seat);
            }

            Forget(message.Number);
            request.Finish(message);
            return;
        }

        // A message for an unknown checkout needs no action: its check-in is on the way, or the Hello left it out.
        if (_checkouts.GetValueOrDefault(message.Number) is not { } checkout)
        {
            return;
        }

        switch (message)
        {
            case Message.Queued queued:
                checkout.OnQueued(queued.Position);
                break;
            case Message.Granted when source.Lease.IsOver:
                // The grant lay unread while the process slept, and the server may have freed the seats since. Ask again.
                _unsent.Add(message.Number);
                break;
            case Message.Granted granted:
                // The server bills a grant from the queue only once it hears from the client, so an Idle message confirms it.
                checkout.OnGranted(granted, source, onObjection: error => Refuse(checkout, error, mayStand: true));
                if (checkout.IdleFor is not null || checkout.HasWaited)
                {
                    TellIdle(checkout);
                }

                break;
            case Message.Recall recall when checkout.TryYield(TimeSpan.FromSeconds(recall.IdleSeconds) - RecallTolerance):
                GiveBack(checkout);
                break;
            case Message.Recall:
                TellIdle(checkout);
                break;
            case Message.Described described when checkout.Condition is { } condition:
                condition.OnUnmet(described.Licenses);
                Refuse(checkout, new(ReturnCode.VendorDeny, "The server has licenses that may not do here."), mayStand: true);
                break;
            case Message.Expired expired:
                checkout.OnExpired(UserText.OneLine(expired.Reason));
                break;
            case Message.Refused { Error: var failure } when checkout.Phase == CheckoutPhase.Held && MayStandDespite(failure):
                // Only a repeat of the request was refused. The earlier grant still stands.
                break;
            case Message.Refused { Error.Code: ReturnCode.ServerStorageError } when checkout.Phase == CheckoutPhase.Retaking:
                // The server grants nothing while it cannot write. Keep the seat on its old lease, and ask again at each
                // heartbeat.
                break;
            case Message.Refused:
                var error = ServerErrors.In(message);
                Refuse(checkout, error, mayStand: MayStandDespite(error));
                break;
        }
    }

    /// <summary>
    /// Drops pending check-ins and idle notices, once there is no connection and the lease is over. The server frees those seats
    /// when the session times out, or at the next Hello. If that Hello is already sent, Resume repeats the check-in.
    /// </summary>
    public void DropCheckins()
    {
        foreach (var checkin in _requests.Values.Where(request => request.Message is Message.Checkin or Message.Idle).ToList())
        {
            Forget(checkin.Message.Number);
            checkin.Finish(new Message.Done());
        }
    }

    public void Abandon()
    {
        foreach (var checkout in _checkouts.Values)
        {
            checkout.End();
        }

        foreach (var request in _requests.Values)
        {
            request.Finish(new Message.Refused(new(ReturnCode.NetworkError, "The client was disposed.")));
        }

        _checkouts.Clear();
        _requests.Clear();
        _unsent.Clear();
    }

    // A repeated request can be refused while its first copy stands, as when the disk fills or a license is unloaded.
    private static bool MayStandDespite(LicenseError error) => error.Code
        is ReturnCode.FeatureNotFound
        or ReturnCode.ServerStorageError
        or ReturnCode.UnknownError;

    private void Refuse(NetworkCheckout checkout, LicenseError error, bool mayStand)
    {
        HasBeenRemoved |= error.Code == ReturnCode.UserRemoved;
        checkout.OnRefused(error);
        var isOver = checkout.Phase == CheckoutPhase.Over;
        if (isOver || mayStand)
        {
            Forget(checkout.Number);
        }

        if (!mayStand)
        {
            return;
        }

        AddCheckin(checkout, remaining: 0);
        if (!isOver)
        {
            // Ask again at the next heartbeat, under a new number. With the old one, that check-in could arrive late and free the
            // restored seat.
            Add(checkout);
            _unsent.Remove(checkout.Number);
        }
    }

    private PendingRequest AddCheckin(NetworkCheckout checkout, int remaining)
    {
        if (!checkout.WasHandedOver)
        {
            _neverHeld.Add(checkout.Number);
        }

        var checkin = new Message.Checkin(checkout.Number, remaining) { WasNeverHeld = !checkout.WasHandedOver };
        var request = new PendingRequest(checkin);
        Add(request);
        return request;
    }

    private void GiveBack(NetworkCheckout checkout)
    {
        Forget(checkout.Number);
        Add(new PendingRequest(new Message.Checkin(checkout.Number, 0)));
    }

    // Replaces any unanswered Idle message for this checkout, since only the latest counts.
    private void TellIdle(NetworkCheckout checkout)
    {
        if (_requests.Values.FirstOrDefault(request => (request.Message as Message.Idle)?.Seat == checkout.Number) is { } earlier)
        {
            Forget(earlier.Message.Number);
        }

        Add(new PendingRequest(new Message.Idle(checkout.Number, (long?)checkout.IdleFor?.TotalSeconds)));
    }

    private IEnumerable<long> NumbersOf(Func<NetworkCheckout, bool> which) =>
        _checkouts.Values.Where(which).Select(checkout => checkout.Number);
}
