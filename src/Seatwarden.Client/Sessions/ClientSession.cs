using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;
using static Seatwarden.Client.Sessions.SessionState;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// The state machine for one client's session with one server or HAL group: it dials, sends heartbeats, reconnects and closes.
/// </summary>
/// <remarks>
/// It has no thread, socket or timer. Its host hands it events, one at a time, and a <see cref="Tick"/> soon after them and
/// whenever one is due. Other threads may use only the properties that say so.
/// - Losing a connection loses no seat. Only the end of a lease or a message from the server does.
/// - A connection that is given up is reset, not closed. The server may take an orderly close for the death of the process and
///   give its seats away, so only closing the session, which has let go of them, closes one.
/// - A connection that has gone quiet stays open while a new one is dialled, since it may still answer.
/// - Leases are checked before a new connection is adopted, so that the new lease cannot hide that the old one ran out.
/// </remarks>
internal sealed class ClientSession : IDialOwner
{
    private static readonly TimeSpan GroupTimeout = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan AfterRefusal = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ShortestDial = TimeSpan.FromSeconds(1);

    /// <summary>A connection that ends sooner than this is dialled again only after a pause, to avoid a tight loop.</summary>
    private static readonly TimeSpan ShortLife = TimeSpan.FromSeconds(1);

    private readonly ISessionHost _host;
    private readonly TimeProvider _time;
    private readonly TimeSpan _connectionTimeout;
    private readonly SessionIdentity _identity;
    private readonly Backoff _backoff;
    private readonly SleepDetector _sleep;
    private readonly EarlyRequests _early;
    private readonly PendingRequests _pending = new();
    private readonly List<TaskCompletionSource<LicenseError?>> _awaitingConnection = [];
    private volatile SessionState _state = new Idle();
    private volatile LicenseError? _dialFailure;
    private volatile SessionConnection? _latest;
    private PendingGoodbye? _goodbye;

    public ClientSession(ClientContext context, ISessionHost host, ServerAddress[] servers, Guid token)
    {
        _host = host;
        _time = context.Time;
        _connectionTimeout = context.Settings.ConnectionTimeout;
        _identity = new(context, token);
        _backoff = new(host.Random);
        _sleep = new(_time);
        _early = new(_time);
        Servers = new(servers, context.Settings.Servers);
    }

    /// <summary>Raised when a new connection replaces an earlier one.</summary>
    public event Action? Reconnected;

    public KnownServers Servers { get; }

    /// <summary>The state of the connection to the server. Any thread may read it.</summary>
    public SessionState State => _state;

    /// <summary>The error to report when a request gets no answer. Any thread may read it.</summary>
    public LicenseError WhySilent => _dialFailure ?? ServerErrors.NoAnswer;

    /// <summary>Whether a server has ever welcomed this session. Any thread may read it.</summary>
    public bool HasBeenConnected => _latest is not null;

    /// <summary>The site named by the credential of the last server that welcomed this session. Any thread may read it.</summary>
    public string? Site => _latest?.Line.Site;

    /// <inheritdoc cref="GroupDial.IsProlonged"/>
    public bool IsDialProlonged { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    private bool NeedsServer => !_pending.IsEmpty || _awaitingConnection.Count > 0;

    private SessionConnection? Connection => (_state as Connected)?.Connection ?? (_state as OutOfTouch)?.Silent;

    /// <param name="outcome">Completes with null once there is a connection, or with the error of the next failed dial.</param>
    public void Connect(TaskCompletionSource<LicenseError?> outcome) => _awaitingConnection.Add(outcome);

    public void Ask(PendingRequest request) => _pending.Add(request);

    public void Forget(PendingRequest request) => _pending.Forget(request.Message.Number);

    public void Checkout(params NetworkCheckout[] parts) => Array.ForEach(parts, _pending.Add);

    public Task Checkin(NetworkCheckout checkout, int remaining) => _pending.Checkin(checkout, remaining);

    public void NoteIdleChange(NetworkCheckout checkout) => _pending.NoteIdleChange(checkout);

    /// <summary>Gives up all seats and requests, and sends Goodbye if the server can be reached soon.</summary>
    /// <param name="outcome">Completes with true if the server is known to keep no seat for this session.</param>
    public void Close(TaskCompletionSource<bool> outcome)
    {
        var goodbye = new PendingRequest(new Message.Goodbye());
        var mayHaveSeats = !_pending.IsEmpty || _pending.HasRefusedCheckin || _pending.HasBeenRemoved;
        var serverMayKeepSeats = mayHaveSeats && (HasBeenConnected || _early.MayStand);
        _pending.Abandon();
        if (serverMayKeepSeats)
        {
            _pending.Add(goodbye);
        }
        else
        {
            goodbye.Finish(new Message.Done());
        }

        var timeout = _state is Connected ? _connectionTimeout : ShortestDial;
        _goodbye = new(goodbye, Until: _time.Monotonic() + timeout, outcome);
    }

    /// <returns>When the next tick is due, in monotonic time.</returns>
    public TimeSpan Tick()
    {
        Invariants.Check(Connection is null || Connection == _latest, "Only the connection that was welcomed last is in use.");
        var clockJumped = _sleep.Tick();
        if (_state is Connected(var quiet) && HasGoneQuiet(quiet))
        {
            LoseTouch(new Pausing(Until: _time.Monotonic(), Silent: quiet));
        }

        CheckLeases();
        if (_goodbye is { } pending && (pending.Goodbye.Answer.IsCompleted || _time.Monotonic() >= pending.Until))
        {
            FinishClosing(pending);
        }

        if (Connection is { NextHeartbeat: { } due } connection && (due <= _time.Monotonic() || clockJumped))
        {
            connection.SendHeartbeat(_pending.NextNumber());
            _pending.AskAgainForLostSeats();
        }

        Advance();
        return NextTick();
    }

    public void OnOpened(IServerConnection connection) => (_state as Dialing)?.Dial.OnOpened(connection);

    public void OnMessage(IServerConnection connection, Message message)
    {
        if (Connection is { } current && current.Line == connection)
        {
            Receive(current, message);
            return;
        }

        _early.Hear(connection, message);
        if ((_state as Dialing)?.Dial.OnMessage(connection, message) is { } greeting)
        {
            Adopt(greeting);
        }
    }

    public void OnEnded(IServerConnection connection, ConnectionException cause)
    {
        if (Connection is { } current && current.Line == connection)
        {
            Drop(current);
        }
        else
        {
            (_state as Dialing)?.Dial.OnEnded(connection, cause);
        }
    }

    public Message.Hello NextHello(IServerConnection connection) => _identity.NextHello(connection, _pending);

    private void Advance()
    {
        switch (_state)
        {
            case Idle when NeedsServer:
                StartDial(silent: null);
                break;
            case Pausing pausing when !NeedsServer:
                pausing.Silent?.Line.Reset();
                _state = new Idle();
                break;
            case Pausing pausing when pausing.Until <= _time.Monotonic() || _awaitingConnection.Count > 0:
                StartDial(pausing.Silent);
                break;
            case Dialing dialing:
                dialing.Dial.Tick();
                IsDialProlonged = dialing.Dial.IsProlonged;
                if (dialing.Dial.Failure is { } failure)
                {
                    Pause(failure, dialing.Silent);
                }
                else if (dialing.Dial.FirstGreeted is { } greeted)
                {
                    _early.Send(greeted, _pending);
                }

                break;
            case Connected(var connection):
                AnswerThoseAwaitingConnection(null);
                while (_pending.TakeUnsent() is { } request)
                {
                    connection.Send(request);
                }

                break;
        }
    }

    private void StartDial(SessionConnection? silent) =>
        _state = new Dialing(new GroupDial(_host, _time, Servers, this, TimeoutsOfDial()), silent);

    private DialTimeouts TimeoutsOfDial()
    {
        if (_latest is not { Lease: var lease } || !_pending.HasSeatsOrPlaces)
        {
            return new(_connectionTimeout, Total: 2 * _connectionTimeout, ForLookups: ServerAddress.LongestLookup);
        }

        // A client with seats waits longer for a busy server's handshake. But a dial that hangs must not use up the rest of the
        // lease.
        var stepTimeout = MonotonicTime.Max(_connectionTimeout, lease.HeartbeatInterval);
        var halfOfLease = MonotonicTime.Max(lease.Remaining / 2, ShortestDial);
        return lease.IsOver
            ? new(stepTimeout, Total: 2 * stepTimeout)
            : new(MonotonicTime.Min(stepTimeout, halfOfLease), Total: halfOfLease);
    }

    private void Pause(LicenseError failure, SessionConnection? silent)
    {
        _dialFailure = failure;
        AnswerThoseAwaitingConnection(failure);
        if (silent is { Lease.IsOver: true })
        {
            silent.Line.Reset();
            silent = null;
        }

        var isShutOut = HostedPass.IsRefusal(failure) && _latest?.Lease.IsOver != false;
        _state = new Pausing(_time.Monotonic() + (isShutOut ? AfterRefusal : _backoff.Next(_latest?.Lease)), silent);
        if (_goodbye is { } pending)
        {
            FinishClosing(pending);
        }
    }

    private void Adopt(Greeting greeting)
    {
        CheckLeases();
        Connection?.Line.Reset();
        var connection = new SessionConnection(greeting, _time);
        if (HasBeenConnected)
        {
            Reconnected?.Invoke();
        }

        _latest = connection;
        _dialFailure = null;
        _state = new Connected(connection);
        Servers.NoteServing(connection.Line.Server);
        Hear(greeting.Welcome);
        _pending.Resume(greeting, connection.GrantSource);
        if (_early.WentOn(connection.Line))
        {
            connection.NoteRequest();
        }
        else
        {
            _pending.SendAllAgain();
        }

        greeting.Pushed.ForEach(message => _pending.Receive(message, connection.GrantSource));
    }

    private void Receive(SessionConnection connection, Message message)
    {
        if (message is Message.NotServing)
        {
            Drop(connection);
            return;
        }

        Hear(message);
        if (!connection.Hear(message))
        {
            _pending.Receive(message, connection.GrantSource);
            return;
        }

        _backoff.Reset();
        var mayBeDisplaced = _state is Dialing { Dial.IsGreeting: true };
        if (_state is OutOfTouch && !connection.Lease.IsOver && !mayBeDisplaced)
        {
            (_state as Dialing)?.Dial.Cancel();
            _dialFailure = null;
            _state = new Connected(connection);
            ForEachCheckout(checkout => checkout.OnInTouch());
        }
    }

    private void Hear(Message message)
    {
        _identity.Hear(message);
        if (message is Message.OfLease renewal)
        {
            _backoff.NoteCrowd(renewal.Sessions);
        }
    }

    private void Drop(SessionConnection connection)
    {
        connection.Line.Reset();
        if (_state is OutOfTouch outOfTouch)
        {
            _state = outOfTouch with { Silent = null };
            return;
        }

        var now = _time.Monotonic();
        if (now - connection.Since >= ShortLife)
        {
            _backoff.Reset();
            LoseTouch(new Pausing(now, Silent: null));
            return;
        }

        LoseTouch(new Pausing(now + _backoff.Next(connection.Lease), Silent: null));
    }

    private void LoseTouch(Pausing state)
    {
        _state = state;
        ForEachCheckout(checkout => checkout.OnOutOfTouch());
    }

    private bool HasGoneQuiet(SessionConnection connection) => _time.Monotonic() >= QuietAt(connection);

    private TimeSpan QuietAt(SessionConnection connection)
    {
        var lease = connection.Lease;
        var timeout = Servers.All.Length > 1 ? GroupTimeout : MonotonicTime.Min(lease.HeartbeatInterval, _connectionTimeout);
        return connection.AwaitingSince is { } since ? MonotonicTime.Min(since + timeout, lease.End) : lease.End;
    }

    private void CheckLeases()
    {
        if (_pending.FirstLeaseEnd(_state is Connected) <= _time.Monotonic())
        {
            ForEachCheckout(checkout => checkout.CheckLease(_dialFailure, _sleep.HasJustWoken));
        }

        var mayHaveSeats = _latest is { } latest ? !latest.Lease.IsOver : _early.MayStand;
        if (Connection is null && !mayHaveSeats)
        {
            _pending.DropCheckins();
        }
    }

    private void FinishClosing(PendingGoodbye pending)
    {
        var isConfirmed = pending.Goodbye.Answer is { IsCompletedSuccessfully: true, Result: Message.Done };
        if (!pending.Goodbye.Answer.IsCompleted)
        {
            (_state as OutOfTouch)?.Silent?.Send(pending.Goodbye.Message);
        }

        Connection?.Line.Close();
        (_state as Dialing)?.Dial.Cancel();
        _pending.Abandon();
        AnswerThoseAwaitingConnection(new(ReturnCode.NetworkError, "The client was disposed."));
        _state = new Closed();
        _goodbye = null;
        pending.Outcome.SetResult(isConfirmed);
    }

    private TimeSpan NextTick()
    {
        var now = _time.Monotonic();
        var ofState = _state switch
        {
            Connected(var connection) => QuietAt(connection),
            Dialing dialing => dialing.Dial.NextTick,
            Pausing pausing => pausing.Until,
            _ => TimeSpan.MaxValue,
        };
        var leaseEnd = _pending.FirstLeaseEnd(_state is Connected);
        ReadOnlySpan<TimeSpan?> others = [Connection?.NextHeartbeat, _goodbye?.Until, leaseEnd > now ? leaseEnd : null];
        var next = MonotonicTime.Min(ofState, now + SleepDetector.LongestTick);
        foreach (var other in others)
        {
            next = MonotonicTime.Min(next, other ?? next);
        }

        return next;
    }

    private void AnswerThoseAwaitingConnection(LicenseError? failure)
    {
        _awaitingConnection.ForEach(outcome => outcome.TrySetResult(failure));
        _awaitingConnection.Clear();
    }

    private void ForEachCheckout(Action<NetworkCheckout> action)
    {
        foreach (var checkout in _pending.Checkouts)
        {
            action(checkout);
        }
    }

    /// <summary>A close in progress. The session runs on only until its Goodbye is answered or the time is up.</summary>
    private sealed record PendingGoodbye(PendingRequest Goodbye, TimeSpan Until, TaskCompletionSource<bool> Outcome);
}
