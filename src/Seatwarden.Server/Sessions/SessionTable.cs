using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>Which clients are alive. Renewing and ending share a lock, so no client is told "renewed" about a session that ends.</summary>
internal sealed class SessionTable(TimeProvider time)
{
    /// <summary>A closed connection is a dead process or a cut line; this is the time to show that it was the line.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(2);

    private readonly Dictionary<Guid, Session> _sessions = [];
    private readonly long _origin = time.GetTimestamp();
    private TimeSpan _lastSweep;
    private TimeSpan _lastReturn = -Stall;
    private bool _stopped;

    private TimeSpan Now => time.GetElapsedTime(_origin);

    /// <summary>Dismisses every connection, and gives each of <paramref name="known"/> a full timeout to come back.</summary>
    public void Reset(IEnumerable<Guid> known, int timeoutSeconds)
    {
        lock (_sessions)
        {
            DismissAll("This server no longer serves.");
            _lastSweep = Now;
            foreach (var id in known)
            {
                _sessions.Add(id, new Session(id) { Deadline = Now + TimeSpan.FromSeconds(timeoutSeconds), IsAwaited = true });
            }
        }
    }

    /// <summary>Forgets all sessions without ending them: their seats stay in the journal.</summary>
    public void Stop()
    {
        lock (_sessions)
        {
            _stopped = true;
            DismissAll("The server is stopping.");
        }
    }

    /// <returns>False for a connection that a newer one has overtaken.</returns>
    public bool Attach(Connection link, Message.Hello hello, int timeoutSeconds)
    {
        lock (_sessions)
        {
            var session = _sessions.GetValueOrDefault(hello.Session) ?? new Session(hello.Session);
            if (_stopped || hello.Attempt <= session.Attempt)
            {
                return false;
            }

            _sessions[session.Id] = session;
            _lastReturn = session.IsAwaited ? Now : _lastReturn;
            // Not a bare close, which would tell the client that its seats are about to go.
            session.Link?.Dismiss("The session has moved to a newer connection.");
            // A client may give up on a slow resumption and try again; that close says nothing about its life.
            link.CloseMeansGone = session.Attempt == long.MinValue && !session.IsAwaited;
            (session.Link, session.Attempt, session.IsAwaited, link.Session) = (link, hello.Attempt, false, session);
            Extend(session, timeoutSeconds);
            if (link.IsClosed)
            {
                Detach(link);
            }

            return true;
        }
    }

    /// <summary>Notes a sign of life. False if the session has ended or moved to another connection.</summary>
    public bool Renew(Connection link, int timeoutSeconds)
    {
        lock (_sessions)
        {
            if (link.Session?.Link != link)
            {
                return false;
            }

            link.CloseMeansGone = true;
            Extend(link.Session, timeoutSeconds);
            return true;
        }
    }

    public void Detach(Connection link) => Shorten(link, Linger, Cause.Disconnected);

    public void Leave(Connection link) => Shorten(link, TimeSpan.Zero, Cause.CheckedIn);

    public bool IsCurrent(Connection link)
    {
        lock (_sessions)
        {
            return link.Session?.Link == link;
        }
    }

    public Connection? ConnectionOf(Guid id)
    {
        lock (_sessions)
        {
            return _sessions.GetValueOrDefault(id)?.Link;
        }
    }

    /// <summary>Takes out one session that is leaving, if it has not come back meanwhile.</summary>
    public bool Take(Session session)
    {
        lock (_sessions)
        {
            return session.Link is null && _sessions.GetValueOrDefault(session.Id) == session && _sessions.Remove(session.Id);
        }
    }

    public List<Session> TakeDue()
    {
        lock (_sessions)
        {
            var now = Now;
            // Time in which the server itself stood still counts against nobody, and neither does a rush of returning holders.
            var stalled = now - _lastSweep > Stall ? now - _lastSweep : TimeSpan.Zero;
            var inRush = now - _lastReturn < Stall;
            _lastSweep = now;
            List<Session> due = [];
            foreach (var session in _sessions.Values)
            {
                if ((session.Deadline += stalled) <= now && !(session.IsAwaited && inRush))
                {
                    _sessions.Remove(session.Id);
                    session.Link?.Close();
                    session.Link = null;
                    due.Add(session);
                }
            }

            return due;
        }
    }

    /// <summary>For sessions whose end could not be committed.</summary>
    public void PutBack(IEnumerable<Session> ended)
    {
        lock (_sessions)
        {
            foreach (var session in ended)
            {
                _sessions.TryAdd(session.Id, session);
            }
        }
    }

    // Never earlier than before: the client may not have heard of a shorter timeout.
    private void Extend(Session session, int timeoutSeconds) =>
        (session.Deadline, session.EndsBy) = (TimeSpan.FromTicks(Math.Max(session.Deadline.Ticks, (Now + TimeSpan.FromSeconds(timeoutSeconds)).Ticks)), Cause.TimedOut);

    private void Shorten(Connection link, TimeSpan remaining, Cause cause)
    {
        lock (_sessions)
        {
            if (link.Session is { } session && session.Link == link)
            {
                session.Link = null;
                (session.Deadline, session.EndsBy) = link.CloseMeansGone ? (Now + remaining, cause) : (session.Deadline, session.EndsBy);
            }
        }
    }

    private void DismissAll(string reason)
    {
        foreach (var session in _sessions.Values)
        {
            session.Link?.Dismiss(reason);
            session.Link = null;
        }

        _sessions.Clear();
    }
}
