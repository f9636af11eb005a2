using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// Tracks the sessions, their current connections and the ends of their leases. The ledger knows what a session holds, and this
/// table decides when it has been silent for too long.
/// </summary>
/// <remarks>
/// Any thread may call the table. Heartbeats renew their leases here, without a turn or a commit.
/// <list type="bullet">
/// <item>Renewing and ending a session take the same lock. Otherwise a client could be told that its lease is renewed while its
/// seats go to somebody else.</item>
/// <item>A session has at most one current connection, and only that connection can renew the lease.</item>
/// <item>A deadline moves earlier only if the client has said Goodbye or is known to be dead. A lost connection alone frees no
/// seat.</item>
/// <item>Deadlines go by <see cref="AwakeClock"/>, so a server that was stalled does not time out its clients on waking.</item>
/// <item>A session whose end could not be committed must be put back, or its seats would never be freed.</item>
/// </list>
/// </remarks>
internal sealed class SessionTable(TimeProvider time)
{
    /// <summary>
    /// How long a lease lasts after a close that proves the client dead. In this time lmxrun ends the job of a keeper process
    /// that was killed.
    /// </summary>
    private static readonly TimeSpan LeaseAfterDeath = TimeSpan.FromSeconds(1.5);

    /// <summary>
    /// After a restart, sessions that have not reconnected are not timed out while others keep arriving less than this far apart,
    /// since they may only be waiting for their handshakes.
    /// </summary>
    private static readonly TimeSpan ReconnectRushGap = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly Dictionary<Guid, Session> _sessions = [];
    private readonly HashSet<Session> _unconnected = [];
    private readonly AwakeClock _clock = new(time);
    private TimeSpan _lastReturn = -ReconnectRushGap;
    private bool _isStopped;

    // No connected session's lease ends before this time, so until then only the unconnected sessions need to be checked.
    private TimeSpan _firstDeadline = TimeSpan.MaxValue;

    /// <summary>The number of sessions. It is read without the lock, so it may be slightly out of date.</summary>
    public int Count => _sessions.Count;

    /// <summary>Dismisses every connection, and gives each of <paramref name="known"/> a full timeout to come back.</summary>
    public void Reset(IEnumerable<(Guid Id, Requester Who)> known, int timeoutSeconds)
    {
        lock (_gate)
        {
            DismissAll("This server no longer serves.");
            var now = ClockReading.Of(time);
            var deadline = _clock.Read() + TimeSpan.FromSeconds(timeoutSeconds);
            foreach (var (id, who) in known)
            {
                var age = MonotonicTime.Max(now.Wall - who.LoginTime, TimeSpan.Zero);
                _sessions.Add(id, Session.Awaited(id, now.Monotonic - age, deadline, who));
                _unconnected.Add(_sessions[id]);
            }
        }
    }

    /// <summary>Forgets all sessions without ending them: their seats stay in the journal.</summary>
    public void Stop()
    {
        lock (_gate)
        {
            _isStopped = true;
            DismissAll("The server is stopping.");
        }
    }

    /// <summary>Makes a connection the current one of the session that its Hello names.</summary>
    /// <returns>Null if the session has a newer connection, or the server is stopping.</returns>
    public GreetedConnection? Attach(
        Connection connection,
        ServerCredential credential,
        Requester who,
        Message.Hello hello,
        int timeoutSeconds)
    {
        lock (_gate)
        {
            var session = _sessions.GetValueOrDefault(hello.Session) ?? new Session(hello.Session, time.Monotonic());
            if (_isStopped || hello.Attempt <= session.Attempt)
            {
                return null;
            }

            var now = _clock.Read();
            if (session.IsAwaited)
            {
                _lastReturn = now;
            }

            var client = new GreetedConnection(connection, session, credential, who, hello);
            _sessions[session.Id] = session;
            session.Connect(client, hello.Attempt, now, timeoutSeconds);
            _unconnected.Remove(session);
            _firstDeadline = MonotonicTime.Min(_firstDeadline, session.Deadline);
            return client;
        }
    }

    /// <summary>Renews the lease. Returns false if the session has ended or moved to another connection.</summary>
    public bool Renew(GreetedConnection client, int timeoutSeconds)
    {
        lock (_gate)
        {
            if (client.Session.Current != client)
            {
                return false;
            }

            if (Invariants.AreChecked)
            {
                Invariants.Check(_sessions.ContainsKey(client.Session.Id), "A session that has ended is never renewed.");
            }

            client.Session.Renew(_clock.Read(), timeoutSeconds);
            return true;
        }
    }

    /// <summary>
    /// Notes that a connection has ended. The lease runs on, unless the way that it ended proves the client dead.
    /// </summary>
    public void Detach(GreetedConnection client, FastRelease fastRelease)
    {
        lock (_gate)
        {
            var session = client.Session;
            if (session.Current != client)
            {
                return;
            }

            if (client.ProvesDeath(fastRelease))
            {
                session.EndEarly(_clock.Read() + LeaseAfterDeath, Cause.Disconnected);
            }

            session.TakeConnection();
            _unconnected.Add(session);
        }
    }

    /// <summary>Removes a session whose client has said Goodbye or is dead. The caller closes its connection.</summary>
    public (Session Session, Connection? Connection)? Take(Guid id, Cause cause)
    {
        lock (_gate)
        {
            if (!_sessions.Remove(id, out var session))
            {
                return null;
            }

            _unconnected.Remove(session);
            session.EndEarly(_clock.Read(), cause);
            return (session, session.TakeConnection());
        }
    }

    /// <summary>Removes and returns the sessions whose lease has ended, and closes their connections.</summary>
    /// <param name="holdsSomething">
    /// Whether a session has ledger entries. One with neither entries nor a connection is removed at once.
    /// </param>
    public List<Session> TakeDue(Predicate<Guid> holdsSomething)
    {
        lock (_gate)
        {
            var now = _clock.Read();
            var isRush = now - _lastReturn < ReconnectRushGap;
            var mayConnectedBeDue = _firstDeadline <= now;
            IEnumerable<Session> candidates = mayConnectedBeDue ? _sessions.Values : _unconnected;
            List<Session> due = [.. candidates.Where(IsDue)];
            foreach (var session in due)
            {
                _sessions.Remove(session.Id);
                _unconnected.Remove(session);
                session.TakeConnection()?.Close();
            }

            if (mayConnectedBeDue)
            {
                var connected = _sessions.Values.Where(session => session.Current is not null);
                _firstDeadline = connected.Min(session => (TimeSpan?)session.Deadline) ?? TimeSpan.MaxValue;
            }

            return due;

            bool IsDue(Session session)
            {
                var mayBeInRush = session.IsAwaited && isRush;
                var hasRunOut = session.Deadline <= now && !mayBeInRush;
                return hasRunOut || (session.Current is null && !holdsSomething(session.Id));
            }
        }
    }

    /// <summary>Restores a session whose end could not be committed, so that a later sweep ends it again.</summary>
    public void PutBack(Session ended)
    {
        lock (_gate)
        {
            Invariants.Check(ended.Current is null, "A session loses its connection when it leaves the table.");
            if (_sessions.TryAdd(ended.Id, ended))
            {
                _unconnected.Add(ended);
            }
        }
    }

    public bool IsCurrent(GreetedConnection client)
    {
        lock (_gate)
        {
            return client.Session.Current == client;
        }
    }

    public GreetedConnection? ConnectionOf(Guid session)
    {
        lock (_gate)
        {
            return _sessions.GetValueOrDefault(session)?.Current;
        }
    }

    /// <summary>Lists the recovered sessions whose clients have not reconnected. The search runs only on enumeration.</summary>
    public IEnumerable<Guid> Awaited()
    {
        List<Guid> awaited;
        lock (_gate)
        {
            awaited = [.. _unconnected.Where(session => session.IsAwaited).Select(session => session.Id)];
        }

        foreach (var id in awaited)
        {
            yield return id;
        }
    }

    /// <summary>How long ago the session first connected, or zero if it is unknown.</summary>
    public TimeSpan AgeOf(Guid session)
    {
        lock (_gate)
        {
            return time.Monotonic() - _sessions.GetValueOrDefault(session)?.Started ?? TimeSpan.Zero;
        }
    }

    /// <summary>The sessions that have no connection or miss their heartbeats, with what is left of their leases.</summary>
    public Dictionary<Guid, TimeSpan> OutOfTouch()
    {
        Session[] sessions;
        TimeSpan now;
        lock (_gate)
        {
            sessions = [.. _sessions.Values];
            now = _clock.Read();
        }

        // Filter outside the lock, which every request takes. The result is only for the status, so a race does no harm.
        return sessions
            .Where(session => session.Current is null || session.Overdue < now)
            .ToDictionary(session => session.Id, session => session.Deadline - now);
    }

    private void DismissAll(string reason)
    {
        foreach (var session in _sessions.Values)
        {
            session.TakeConnection()?.Dismiss(reason);
        }

        _sessions.Clear();
        _unconnected.Clear();
    }
}
