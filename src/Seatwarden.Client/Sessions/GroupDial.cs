using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sessions;

/// <summary>A Hello and its Welcome.</summary>
/// <param name="Connection">The connection on which they were exchanged.</param>
/// <param name="Hello">The client's Hello.</param>
/// <param name="Welcome">The server's answer.</param>
/// <param name="Lease">The lease that the Welcome starts.</param>
/// <param name="Pushed">The messages that the server sent ahead of its Welcome.</param>
internal sealed record Greeting(
    IServerConnection Connection,
    Message.Hello Hello,
    Message.Welcome Welcome,
    Lease Lease,
    List<Message> Pushed);

/// <param name="ForEachStep">The timeout for connecting with the TLS handshake, and again for the answer to Hello.</param>
/// <param name="Total">The limit for both steps together.</param>
/// <param name="ForLookups">How much time for looking up names is allowed on top of those.</param>
internal readonly record struct DialTimeouts(TimeSpan ForEachStep, TimeSpan Total, TimeSpan ForLookups = default);

/// <summary>What a dial needs of its session.</summary>
internal interface IDialOwner : IConnectionListener
{
    Message.Hello NextHello(IServerConnection connection);
}

/// <summary>One attempt to reach the server that serves: a single server, or the serving member of a HAL group.</summary>
/// <remarks>
/// Only the session's thread may call it. It ends with a <see cref="Greeting"/> or a <see cref="Failure"/>.
/// - All members are dialled at once, so that a dead one delays nothing.
/// - While a group is choosing who serves, its members are asked again until the deadline.
/// - While a silent address keeps the dial open, those that failed are tried again. A balancer may be back long before the
///   members' own addresses, which a firewall hides, have timed out.
/// - A Hello waits up to a second for the last one's answer. Two addresses may be one server, where the second Hello
///   would displace the first.
/// - A candidate gets no Hello until it has said that it is of this group. Another server would take the Hello's receipt for
///   a sign that it has lost its state.
/// - The lease counts from when the Hello was sent. A Welcome that is read after that lease has ended counts as a failure.
/// </remarks>
internal sealed class GroupDial
{
    private const int MaxBreaks = 3;
    private static readonly TimeSpan LongestTurn = TimeSpan.FromSeconds(1);

    /// <summary>
    /// The first pause before asking again. It is short, since a member that is stopped on purpose hands over quickly.
    /// </summary>
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(40);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan RetryBesideSilence = TimeSpan.FromSeconds(1);

    private readonly ISessionHost _host;
    private readonly TimeProvider _time;
    private readonly KnownServers _servers;
    private readonly IDialOwner _owner;
    private readonly TimeSpan _timeout;
    private readonly TimeSpan _firstDeadline;
    private readonly List<Attempt> _attempts = [];
    private readonly HashSet<ServerAddress> _tried = [];
    private readonly List<ServerAddress> _failed = [];
    private TimeSpan _deadline;
    private TimeSpan _lastDeadline;
    private TimeSpan _lookupTimeLeft;
    private TimeSpan? _lookingUpSince;
    private TimeSpan _retry = FirstRetry;
    private TimeSpan? _retryAt;
    private TimeSpan _lastFailure;
    private int _breaks;
    private LicenseError? _best;

    public GroupDial(ISessionHost host, TimeProvider time, KnownServers servers, IDialOwner owner, DialTimeouts timeouts)
    {
        _host = host;
        _time = time;
        _servers = servers;
        _owner = owner;
        _timeout = timeouts.ForEachStep;
        _deadline = time.Monotonic() + timeouts.ForEachStep;
        _firstDeadline = _deadline;
        _lastDeadline = time.Monotonic() + timeouts.Total;
        _lookupTimeLeft = timeouts.ForLookups;
        DialUntried();
        _lookingUpSince = _attempts.Exists(IsLookingUp) ? time.Monotonic() : null;
    }

    /// <summary>Whether a Hello is unanswered. The server may then move the session away from its present connection.</summary>
    public bool IsGreeting => _attempts.Exists(attempt => attempt.Hello is not null);

    /// <summary>The connection on which the session's very first Hello awaits its answer, if any.</summary>
    public IServerConnection? FirstGreeted => _attempts.Find(attempt => attempt.Hello is { Attempt: 1 })?.Connection;

    /// <summary>The most informative error once nothing is left to try, and null until then.</summary>
    public LicenseError? Failure => _attempts.Count == 0 && _retryAt is null ? _best : null;

    /// <summary>Whether the name service has made this dial wait for so long that its callers must allow for that.</summary>
    public bool IsProlonged => _deadline - _firstDeadline > LongestTurn / 2;

    public TimeSpan NextTick => _attempts.Select(DueTimeOf).Append(NextRetry ?? TimeSpan.MaxValue).Min();

    private TimeSpan? NextRetry => _retryAt ?? (IsHeldOpenBySilence ? _lastFailure + RetryBesideSilence : null);

    // An attempt that is open may be a busy server's, which more connections would only slow down.
    private bool IsHeldOpenBySilence =>
        _failed.Count > 0
        && _attempts.Count > 0
        && !_attempts.Exists(attempt => attempt.IsOpen)
        && _lastFailure + (2 * RetryBesideSilence) < _deadline;

    public void Tick()
    {
        var now = _time.Monotonic();
        AllowForLookups(now);
        foreach (var late in _attempts.FindAll(attempt => attempt.Deadline <= now))
        {
            var noConnection = IsLookingUp(late) ? ConnectionException.SilentNameService : ConnectionException.NoAnswer(_timeout);
            Fail(late, late.IsOpen ? new(ReturnCode.NetworkError, ServerErrors.NoAnswer.Message) : noConnection.Error);
        }

        if (NextRetry <= now)
        {
            _retryAt = null;
            _retry = MonotonicTime.Min(_retry * 1.25, LongestRetry);
            _failed.ForEach(Dial);
            _failed.Clear();
        }

        // Send one Hello at a time: two names may be one server, where the second Hello would displace the first.
        var isTurnTaken = _attempts.Exists(attempt => attempt.Hello is not null && now - attempt.Asked < LongestTurn);
        if (!isTurnTaken && _attempts.Find(attempt => attempt is { IsOpen: true, IsCandidate: false, Hello: null }) is { } next)
        {
            next.Hello = _owner.NextHello(next.Connection);
            next.Asked = now;
            next.Connection.Send(next.Hello);
        }
    }

    public void OnOpened(IServerConnection connection)
    {
        if (Find(connection) is { } attempt)
        {
            // Restart the timeout. A busy server may have been slow to shake hands, and giving up now would waste that work.
            attempt.IsOpen = true;
            attempt.Deadline = MonotonicTime.Min(_time.Monotonic() + _timeout, _lastDeadline);
            if (attempt.IsCandidate)
            {
                connection.Send(new Message.GetRole());
            }
        }
    }

    /// <returns>The greeting, if this is the Welcome that ends the dial.</returns>
    public Greeting? OnMessage(IServerConnection connection, Message message)
    {
        if (Find(connection) is { IsCandidate: true } candidate)
        {
            OnRole(candidate, message);
            return null;
        }

        if (Find(connection) is not { Hello: { } hello } attempt)
        {
            return null;
        }

        switch (message)
        {
            case Message.Welcome welcome:
                return OnWelcome(attempt, hello, welcome);
            case Message.NotServing standby:
                _servers.Learn(standby.Group);
                var code = standby.Group.Length > 0 ? ReturnCode.ServerNotInUse : ReturnCode.NoNetworkHost;
                Fail(attempt, new(code, UserText.OneLine(standby.Reason)));
                break;
            case var _ when message.Number != hello.Number:
                attempt.Pushed.Add(message);
                break;
            default:
                Fail(attempt, ServerErrors.In(message));
                break;
        }

        return null;
    }

    public void OnEnded(IServerConnection connection, ConnectionException cause)
    {
        if (Find(connection) is { } attempt)
        {
            Fail(attempt, cause.Error);
        }
    }

    public void Cancel()
    {
        _attempts.ForEach(attempt => attempt.Connection.Reset());
        _attempts.Clear();
    }

    private static int Weight(LicenseError error) => error switch
    {
        { Code: ReturnCode.ServerNotInUse } => 2,
        _ when ServerErrors.IsSilence(error) => 0,
        _ => 1,
    };

    private static bool IsLookingUp(Attempt attempt) => attempt.Connection.IsLookingUp;

    // A resolver waits 5 s for a dead name server or a lost packet before it tries again, which is a whole default timeout.
    private void AllowForLookups(TimeSpan now)
    {
        var spent = MonotonicTime.Min(now - _lookingUpSince ?? TimeSpan.Zero, _lookupTimeLeft);
        _lookupTimeLeft -= spent;
        _deadline += spent;
        _lastDeadline += spent;
        _attempts.FindAll(attempt => attempt.WasLookingUp).ForEach(attempt => attempt.Deadline += spent);
        _attempts.ForEach(attempt => attempt.WasLookingUp = IsLookingUp(attempt));
        _lookingUpSince = _attempts.Exists(IsLookingUp) ? now : null;
    }

    private void OnRole(Attempt candidate, Message answer)
    {
        if (answer is Message.Role role && _servers.Admit(candidate.Connection.Server, role.Group))
        {
            candidate.IsCandidate = false;
            return;
        }

        Fail(candidate, new(ReturnCode.UntrustedServer, "The server is not of this group."));
    }

    private TimeSpan DueTimeOf(Attempt attempt)
    {
        var turnEnds = attempt.Asked + LongestTurn;
        var hasTurn = attempt.Hello is not null && turnEnds > _time.Monotonic();
        return hasTurn ? MonotonicTime.Min(turnEnds, attempt.Deadline) : attempt.Deadline;
    }

    private Greeting? OnWelcome(Attempt attempt, Message.Hello hello, Message.Welcome welcome)
    {
        _servers.Learn(welcome.Group);
        var lease = new Lease(_time, attempt.Asked, welcome.TimeoutSeconds);
        if (lease.IsOver)
        {
            Fail(attempt, new(ReturnCode.NetworkError, ServerErrors.NoAnswer.Message));
            return null;
        }

        _attempts.Remove(attempt);
        Cancel();
        return new Greeting(attempt.Connection, hello, welcome, lease, attempt.Pushed);
    }

    private void Fail(Attempt attempt, LicenseError error)
    {
        attempt.Connection.Reset();
        _attempts.Remove(attempt);
        _lastFailure = _time.Monotonic();
        if (attempt.IsCandidate)
        {
            // What an unrelated server does says nothing about ours. But one that gave no answer may be a member's tunnel.
            _failed.AddRange(ServerErrors.IsSilence(error) ? [attempt.Connection.Server] : []);
            return;
        }

        _failed.Add(attempt.Connection.Server);
        if (_best is null || Weight(error) >= Weight(_best))
        {
            _best = error;
        }

        if (error.Code == ReturnCode.NetworkError)
        {
            _breaks++;
        }

        var isGroupChoosing = _best.Code == ReturnCode.ServerNotInUse;
        var retryAt = _time.Monotonic() + (isGroupChoosing ? _retry : LongestRetry);
        if (retryAt >= _deadline)
        {
            return;
        }

        DialUntried();
        if (isGroupChoosing || (error.Code == ReturnCode.NetworkError && _breaks < MaxBreaks))
        {
            _retryAt = MonotonicTime.Min(retryAt, _retryAt ?? retryAt);
        }
    }

    private void DialUntried() => _servers.All.Concat(_servers.Candidates).Where(_tried.Add).ToList().ForEach(Dial);

    private void Dial(ServerAddress server)
    {
        var connection = _host.Dial(server, _owner);
        _attempts.Add(new(connection)
        {
            Deadline = _deadline,
            IsCandidate = !_servers.All.Contains(server),
            WasLookingUp = connection.IsLookingUp,
        });
    }

    private Attempt? Find(IServerConnection connection) => _attempts.Find(attempt => attempt.Connection == connection);

    private sealed class Attempt(IServerConnection connection)
    {
        public IServerConnection Connection => connection;

        public TimeSpan Deadline { get; set; }

        public bool IsOpen { get; set; }

        /// <summary>Whether the server has yet to say that it is of this group.</summary>
        public bool IsCandidate { get; set; }

        /// <summary>Whether the connection was waiting for the name service at the last tick.</summary>
        public bool WasLookingUp { get; set; }

        public Message.Hello? Hello { get; set; }

        public TimeSpan Asked { get; set; }

        public List<Message> Pushed { get; } = [];
    }
}
