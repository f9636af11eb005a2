using Seatwarden.Client.Context;
using Seatwarden.Client.Leases;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>Keeps one session connected: greets, sends heartbeats, dials again and watches the lease.</summary>
internal sealed class ConnectionKeeper
{
    private static readonly TimeSpan GroupPatience = TimeSpan.FromSeconds(1);

    private readonly Guid _token = ServerSession.NewToken();
    private readonly CancellationTokenSource _closing = new();
    private readonly ClientContext _context;
    private readonly TimeProvider _time;
    private readonly Lock _gate;
    private readonly PendingRequests _pending;
    private readonly Action<Message> _receive;
    private readonly GroupDialer _dialer;
    private readonly Lease _lease;
    private readonly Backoff _backoff;
    private readonly ITimer _timer;
    private readonly TimeSpan _connectionTimeout;
    private SessionConnection? _connection;
    private ServerAddress _server;
    private Task? _dialing;
    private (long Number, Moment Asked)? _ping;
    private long? _awaitingSince;
    private bool _isSuspect;
    // From a greeting until the dial ends: a request that overtook the greeting would be undone by it.
    private bool _isHoldingBack;
    private long _attempt;

    public ConnectionKeeper(ClientContext context, ServerAddress[] servers, Lock gate, PendingRequests pending, Action<Message> receive)
    {
        (_context, _time, _gate, _pending, _receive, _server) = (context, context.Options.Time, gate, pending, receive, servers[0]);
        _dialer = new GroupDialer(context, servers, GreetAsync, OnNotServing);
        (_lease, _connectionTimeout) = (new Lease(_time), context.Settings.ConnectionTimeout);
        _backoff = new Backoff(_time, _lease);
        _timer = _time.CreateTimer(_ => Locked(Tick), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public ServerAddress[] Servers => _dialer.Servers;

    public string Place => _server.ToString();

    public bool IsConnected => _connection is not null && !_isSuspect;

    public Lease Lease => _lease;

    public bool IsClosed { get; private set; }

    public LicenseError WhySilent => _backoff.Error ?? new(ReturnCode.NoNetworkHost, "The server did not answer in time.");

    public async Task ConnectAsync(CancellationToken cancellation)
    {
        Task dialing;
        lock (_gate)
        {
            dialing = IsConnected ? Task.CompletedTask : Dial();
        }

        // A dial on behalf of held seats may be more patient than this caller.
        await dialing.WaitAsync(_connectionTimeout + TimeSpan.FromSeconds(1), cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellation.ThrowIfCancellationRequested();
        if (!dialing.IsCompleted || (!IsConnected && _backoff.Error is not null))
        {
            throw new LicensingException(WhySilent);
        }
    }

    /// <summary>Sends now, or leaves it to the next connection. The caller holds the lock.</summary>
    public long Send(Message request)
    {
        if (_connection is null)
        {
            Tick();
        }
        else if (!_isHoldingBack)
        {
            _awaitingSince ??= _time.GetTimestamp();
            _connection.Send(request);
        }

        return request.Number;
    }

    public async Task CloseAsync()
    {
        // A greeting that the server has taken needs a goodbye on that same connection.
        await ((_isHoldingBack ? _dialing : null) ?? Task.CompletedTask).WaitAsync(GroupPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var farewell = Task.CompletedTask;
        lock (_gate)
        {
            IsClosed = true;
            _timer.Dispose();
            var hasBusiness = !_pending.IsEmpty;
            _pending.Abandon();
            if (hasBusiness && _connection is not null)
            {
                (var goodbye, farewell) = _pending.Add(new Message.Goodbye());
                _connection.Send(goodbye);
            }
        }

        await _closing.CancelAsync().ConfigureAwait(false);
        await farewell.WaitAsync(IsConnected ? _connectionTimeout : TimeSpan.Zero).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Locked(() => _connection?.Dispose());
    }

    private void Locked(Action action)
    {
        lock (_gate)
        {
            action();
        }
    }

    private void Tick()
    {
        if (IsClosed || (_connection is null && _pending.IsEmpty))
        {
            return;
        }

        if (_connection is not null && _ping is null && _lease.WantsHeartbeat)
        {
            Ping();
            // Seats that were lost are asked for again at each heartbeat.
            _pending.Lost.ForEach(request => Send(request));
        }

        var patience = Servers.Length > 1 ? GroupPatience : TimeSpan.FromTicks(Math.Min(_lease.HeartbeatInterval.Ticks, _connectionTimeout.Ticks));
        _isSuspect |= _connection is not null && (_awaitingSince is { } since && _time.GetElapsedTime(since) > patience || _lease.IsOver);
        if (!IsConnected)
        {
            _pending.OnOutOfTouch(Place, _lease.IsOver, dialFailed: _backoff.Error is not null, _gate);
            if (!_pending.IsEmpty && _backoff.Wait <= TimeSpan.Zero)
            {
                Dial();
            }
        }

        // Soon enough for the next heartbeat, the next dial and the end of the lease.
        var seconds = Math.Min(Servers.Length > 1 ? 0.25 : 1, _lease.Timeout.TotalSeconds / 20);
        seconds = Math.Min(seconds, _lease.IsOver ? seconds : _lease.Remaining.TotalSeconds);
        seconds = Math.Min(seconds, IsConnected || _dialing is not null || _pending.IsEmpty ? seconds : _backoff.Wait.TotalSeconds);
        _timer.Change(TimeSpan.FromSeconds(Math.Max(seconds, 0.01)), Timeout.InfiniteTimeSpan);
    }

    private void Ping()
    {
        _ping = (_pending.NextNumber(), Moment.Now(_time));
        _awaitingSince ??= _time.GetTimestamp();
        _connection!.Send(new Message.Ping { Number = _ping.Value.Number });
    }

    // A silent connection stays open meanwhile: closing it would tell the server that we are gone.
    private Task Dial()
    {
        // Holders wait out a rush of handshakes, where giving up would only add to it.
        var timeout = TimeSpan.FromTicks(Math.Max(_pending.HasSeats ? _lease.HeartbeatInterval.Ticks : 0, _connectionTimeout.Ticks));
        return _dialing ??= Task.Run(async () =>
        {
            try
            {
                var greeting = await _dialer.DialAsync(timeout, _closing.Token).ConfigureAwait(false);
                Locked(() => Adopt(greeting));
            }
            catch (Exception e) when (e is not OutOfMemoryException)
            {
                Locked(() => BackOff((e as LicensingException)?.Error ?? new(ReturnCode.NetworkError, e.Message)));
            }
        });
    }

    private async Task<(Message, Message.Hello, Moment)> GreetAsync(RequestConnection connection, CancellationToken cancellation)
    {
        Message.Hello hello;
        var (machine, asked) = (_context.Options.Machine, Moment.Now(_time));
        lock (_gate)
        {
            _isHoldingBack |= _dialing is not null;
            hello = new(_token, ++_attempt, MessageFields.Fit(machine.User), MessageFields.Fit(machine.Host), _context.Settings.Project, _context.Store.Binding, _pending.Holdings);
        }

        return (await connection.AskAsync(hello, cancellation).ConfigureAwait(false), hello, asked);
    }

    private void Adopt(Greeting greeting)
    {
        _connection?.Dispose();
        var connection = new SessionConnection(greeting.Connection);
        (_connection, _server, _dialing, _isSuspect, _ping, _awaitingSince) = (connection, connection.Server, null, false, null, null);
        _backoff.NoteSuccess();
        if (IsClosed)
        {
            connection.Dispose();
            return;
        }

        _lease.Renew(greeting.Asked, greeting.Welcome.TimeoutSeconds);
        _pending.Resume(greeting, Place);
        _ = Task.Run(async () =>
        {
            await connection.ListenAsync(OnMessage).ConfigureAwait(false);
            // Taken before the knock, since a living server is counting already.
            var closed = Moment.Now(_time);
            var serverLeft = connection == _connection && !IsClosed && connection.IsServerGone();
            Locked(() => Drop(connection, serverLeft ? null : closed));
        });
        if (greeting.Hello.Attempt > 1)
        {
            // Shows the server that this connection is the one that we kept.
            Ping();
        }

        SendAgain();
        Tick();
    }

    private void BackOff(LicenseError error)
    {
        _dialing = null;
        _backoff.NoteFailure(error);
        if (_isHoldingBack)
        {
            SendAgain();
        }

        Tick();
    }

    private void SendAgain()
    {
        _isHoldingBack = false;
        foreach (var request in _connection is null ? [] : _pending.Unanswered)
        {
            _awaitingSince ??= _time.GetTimestamp();
            _connection!.Send(request);
        }
    }

    private void OnNotServing(ServerAddress server)
    {
        if (server == _server)
        {
            Locked(_lease.NoteServerGone);
        }
    }

    private void OnMessage(SessionConnection connection, Message message)
    {
        lock (_gate)
        {
            if (connection != _connection || message is Message.NotServing)
            {
                Drop(connection, cut: null);
                return;
            }

            if (message is Message.Pong pong && _ping is var (number, asked) && number == pong.Number)
            {
                _ping = null;
                _lease.Renew(asked, pong.TimeoutSeconds);
                if (_isSuspect && !_lease.IsOver)
                {
                    _isSuspect = false;
                    _backoff.NoteSuccess();
                    _pending.Checkouts.Where(checkout => !checkout.IsWanted).ToList().ForEach(checkout => checkout.OnResumed(isHeld: true, Place));
                    _pending.Lost.ForEach(request => Send(request));
                }
            }

            _awaitingSince = _ping?.Asked.Timestamp;
        }

        _receive(message);
    }

    private void Drop(SessionConnection connection, Moment? cut)
    {
        connection.Dispose();
        if (connection == _connection)
        {
            (_connection, _ping, _awaitingSince, _isSuspect) = (null, null, null, false);
            if (IsClosed)
            {
                _pending.Abandon();
            }
            else if (cut is { } closed)
            {
                _lease.NoteCut(closed);
            }

            Tick();
        }
    }
}
