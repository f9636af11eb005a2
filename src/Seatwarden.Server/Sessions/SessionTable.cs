using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// Which clients are alive. Renewing and ending share a lock, so no client is told "renewed" about a session that ends.
/// </summary>
internal sealed class SessionTable(TimeProvider time)
{
    /// <summary>A closed connection is a dead process or a cut line; this is the time to show that it was the line.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(1.5);

    /// <summary>A longer gap between two sweeps means that the server itself stood still.</summary>
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(2);

    /// <summary>Holders are still streaming back after a restart while they come closer together than this.</summary>
    private static readonly TimeSpan RushGap = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly Dictionary<Guid, Session> _sessions = [];
    private readonly long _origin = time.GetTimestamp();
    private TimeSpan _lastSweep;
    private TimeSpan _lastReturn = -RushGap;
    private bool _isStopped;

    private TimeSpan Now => time.GetElapsedTime(_origin);

    /// <summary>Dismisses every connection, and gives each of <paramref name="known"/> a full timeout to come back.</summary>
    public void Reset(IEnumerable<Guid> known, int timeoutSeconds)
    {
        lock (_gate)
        {
            DismissAll("This server no longer serves.");
            _lastSweep = Now;
            foreach (var id in known)
            {
                _sessions.Add(id, Session.Awaited(id, DeadlineAfter(timeoutSeconds)));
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
            var session = _sessions.GetValueOrDefault(hello.Session) ?? new Session(hello.Session);
            if (_isStopped || hello.Attempt <= session.Attempt)
            {
                return null;
            }

            if (session.IsAwaited)
            {
                _lastReturn = Now;
            }

            var client = new GreetedConnection(connection, session, credential, who, hello.Binding);
            _sessions[session.Id] = session;
            session.Connect(client, hello.Attempt, DeadlineAfter(timeoutSeconds));
            if (connection.IsClosed)
            {
                Detach(client);
            }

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

            client.Session.Renew(DeadlineAfter(timeoutSeconds));
            return true;
        }
    }

    /// <summary>The connection has closed.</summary>
    public void Detach(GreetedConnection client) => Disconnect(client, Linger, Cause.Disconnected);

    /// <summary>The client has said goodbye. Takes its session out, unless it has come back on another connection.</summary>
    public bool Leave(GreetedConnection client)
    {
        lock (_gate)
        {
            Disconnect(client, TimeSpan.Zero, Cause.CheckedIn);
            var session = client.Session;
            var isOurs = _sessions.GetValueOrDefault(session.Id) == session;
            return isOurs && session.Current is null && _sessions.Remove(session.Id);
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

    /// <summary>Takes out the sessions whose lease is over, and closes their connections.</summary>
    public List<Session> TakeDue()
    {
        lock (_gate)
        {
            var now = Now;
            // Time in which the server itself stood still counts against nobody, and neither does a rush of returning holders.
            var stalled = now - _lastSweep > Stall ? now - _lastSweep : TimeSpan.Zero;
            var isRush = now - _lastReturn < RushGap;
            _lastSweep = now;
            List<Session> due = [];
            foreach (var session in _sessions.Values)
            {
                session.Postpone(stalled);
                var mayBeInRush = session.IsAwaited && isRush;
                if (session.Deadline <= now && !mayBeInRush)
                {
                    _sessions.Remove(session.Id);
                    session.TakeConnection()?.Close();
                    due.Add(session);
                }
            }

            return due;
        }
    }

    /// <summary>For a session whose end could not be committed.</summary>
    public void PutBack(Session ended)
    {
        lock (_gate)
        {
            _sessions.TryAdd(ended.Id, ended);
        }
    }

    private TimeSpan DeadlineAfter(int timeoutSeconds) => Now + TimeSpan.FromSeconds(timeoutSeconds);

    private void Disconnect(GreetedConnection client, TimeSpan remaining, Cause cause)
    {
        lock (_gate)
        {
            if (client.Session.Current == client)
            {
                client.Session.Disconnect(Now + remaining, cause);
            }
        }
    }

    private void DismissAll(string reason)
    {
        foreach (var session in _sessions.Values)
        {
            session.TakeConnection()?.Dismiss(reason);
        }

        _sessions.Clear();
    }
}
