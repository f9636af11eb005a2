using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sessions;

/// <summary>A Hello and its Welcome.</summary>
/// <param name="Connection">On which they were exchanged.</param>
/// <param name="Hello">What was said.</param>
/// <param name="Welcome">What was answered.</param>
/// <param name="Lease">What that promises.</param>
/// <param name="Pushed">What the server sent ahead of its answer.</param>
internal sealed record Greeting(
    IServerConnection Connection,
    Message.Hello Hello,
    Message.Welcome Welcome,
    Lease Lease,
    List<Message> Pushed);

/// <param name="ForEachStep">For connecting and shaking hands, and again for the answer to Hello.</param>
/// <param name="Total">For both.</param>
internal readonly record struct DialTimeouts(TimeSpan ForEachStep, TimeSpan Total);

/// <summary>What a dial needs of its session.</summary>
internal interface IDialOwner : IConnectionListener
{
    Message.Hello NextHello(IServerConnection connection);
}

/// <summary>
/// One search for the server that serves: the only one, or one of a HAL group. It asks all members side by side, so that a
/// dead one delays nothing, and keeps asking while they choose who serves.
/// </summary>
internal sealed class GroupDial
{
    private const int MaxBreaks = 3;
    private static readonly TimeSpan LongestTurn = TimeSpan.FromSeconds(1);

    /// <summary>A member that is stopped on purpose hands over within a few of these.</summary>
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(40);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromMilliseconds(150);

    private readonly ISessionHost _host;
    private readonly TimeProvider _time;
    private readonly KnownServers _servers;
    private readonly IDialOwner _owner;
    private readonly TimeSpan _timeout;
    private readonly TimeSpan _deadline;
    private readonly TimeSpan _lastDeadline;
    private readonly List<Attempt> _attempts = [];
    private readonly HashSet<ServerAddress> _tried = [];
    private readonly List<ServerAddress> _failed = [];
    private TimeSpan _retry = FirstRetry;
    private TimeSpan? _retryAt;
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
        _lastDeadline = time.Monotonic() + timeouts.Total;
        DialUntried();
    }

    /// <summary>Whether a Hello is on its way, which may take the session from its present connection.</summary>
    public bool IsGreeting => _attempts.Exists(attempt => attempt.Hello is not null);

    /// <summary>Where the session's first Hello awaits its answer, if it does.</summary>
    public IServerConnection? FirstGreeted => _attempts.Find(attempt => attempt.Hello is { Attempt: 1 })?.Connection;

    /// <summary>The most telling error, once nothing is left to try.</summary>
    public LicenseError? Failure => _attempts.Count == 0 && _retryAt is null ? _best : null;

    public TimeSpan NextTick => _attempts.Select(DueTimeOf).Append(_retryAt ?? TimeSpan.MaxValue).Min();

    public void Tick()
    {
        var now = _time.Monotonic();
        foreach (var late in _attempts.FindAll(attempt => attempt.Deadline <= now))
        {
            var noWelcome = new LicenseError(ReturnCode.NetworkError, ServerErrors.NoAnswer.Message);
            Fail(late, late.IsOpen ? noWelcome : ConnectionException.NoAnswer(_timeout).Error);
        }

        if (_retryAt <= now)
        {
            _retryAt = null;
            _retry = MonotonicTime.Min(_retry * 1.25, LongestRetry);
            _failed.ForEach(Dial);
            _failed.Clear();
        }

        // One greeting at a time: two names may be one server, where the second would displace the first.
        var isTurnTaken = _attempts.Exists(attempt => attempt.Hello is not null && now - attempt.Asked < LongestTurn);
        if (!isTurnTaken && _attempts.Find(attempt => attempt is { IsOpen: true, Hello: null }) is { } next)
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
            // Anew, since a busy server may have kept us waiting, and giving up now would waste its work.
            attempt.IsOpen = true;
            attempt.Deadline = MonotonicTime.Min(_time.Monotonic() + _timeout, _lastDeadline);
        }
    }

    /// <returns>The greeting, if this is the Welcome that ends the dial.</returns>
    public Greeting? OnMessage(IServerConnection connection, Message message)
    {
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

    private void DialUntried() => _servers.All.Where(_tried.Add).ToList().ForEach(Dial);

    private void Dial(ServerAddress server) => _attempts.Add(new(_host.Dial(server, _owner)) { Deadline = _deadline });

    private Attempt? Find(IServerConnection connection) => _attempts.Find(attempt => attempt.Connection == connection);

    private sealed class Attempt(IServerConnection connection)
    {
        public IServerConnection Connection => connection;

        public TimeSpan Deadline { get; set; }

        public bool IsOpen { get; set; }

        public Message.Hello? Hello { get; set; }

        public TimeSpan Asked { get; set; }

        public List<Message> Pushed { get; } = [];
    }
}
