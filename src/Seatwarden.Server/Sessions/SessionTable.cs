using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// Whose lease still runs. Renewing and ending share a lock, so no client is told "renewed" about a session that ends.
/// </summary>
internal sealed class SessionTable(TimeProvider time)
{
    /// <summary>From a close that proves death to the end of the lease. Meanwhile lmxrun ends a killed keeper's job.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(1.5);

    /// <summary>Holders are still streaming back after a restart while they come closer together than this.</summary>
    private static readonly TimeSpan RushGap = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly Dictionary<Guid, Session> _sessions = [];
    private readonly HashSet<Session> _unconnected = [];
    private readonly AwakeClock _clock = new(time);
    private TimeSpan _lastReturn = -RushGap;
    private bool _isStopped;

    // No session with a connection runs out before this, so they need no look until then.
    private TimeSpan _firstDeadline = TimeSpan.MaxValue;

    /// <summary>Read without the lock, so it may be a moment old.</summary>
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
    /// <returns>Null if a newer connection has overtaken it, or the server is stopping.</returns>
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

    /// <summary>Notes a sign of life. False if the session has ended or moved to another connection.</summary>
    public bool Renew(GreetedConnection client, int timeoutSeconds)
    {
        lock (_gate)
        {
            if (client.Session.Current != client)
            {
                return false;
            }

            client.Session.Renew(_clock.Read(), timeoutSeconds);
            return true;
        }
    }

    /// <summary>The connection has ended. The lease runs on, unless the way that it ended proves the process dead.</summary>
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
                session.EndEarly(_clock.Read() + Linger, Cause.Disconnected);
            }

            session.TakeConnection();
            _unconnected.Add(session);
        }
    }

    /// <summary>Takes out a session whose client has left or is dead. The caller closes its connection.</summary>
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

    /// <summary>Takes out the sessions whose lease is over, and closes their connections.</summary>
    /// <param name="holdsSomething">One that has neither a connection nor an entry needs no lease.</param>
    public List<Session> TakeDue(Predicate<Guid> holdsSomething)
    {
        lock (_gate)
        {
            var now = _clock.Read();
            var isRush = now - _lastReturn < RushGap;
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

    /// <summary>For a session whose end could not be committed.</summary>
    public void PutBack(Session ended)
    {
        lock (_gate)
        {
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

    /// <summary>Those from the journal that have not come back. They are looked for only if this is enumerated.</summary>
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

    /// <summary>How long ago it first connected.</summary>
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

        // Outside the lock, which every request takes. It is only for the status.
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
