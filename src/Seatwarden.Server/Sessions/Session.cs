using Seatwarden.Ledger.State;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// A client across its connections, and when its lease ends. Only the session table changes it, under its lock.
/// </summary>
internal sealed class Session(Guid id)
{
    private State _state = State.New;

    private enum State
    {
        New,
        /// <summary>Known from the journal, and not back yet.</summary>
        Awaited,
        /// <summary>
        /// Back, and has said nothing but Hello. A client may give up on a slow resumption and try again,
        /// so a close says nothing about its life.
        /// </summary>
        Resuming,
        Connected,
        Disconnected,
    }

    public Guid Id => id;

    public GreetedConnection? Current { get; private set; }

    /// <summary>The number of the newest connection that has greeted.</summary>
    public long Attempt { get; private set; } = long.MinValue;

    /// <summary>When the lease ends, by the table's clock.</summary>
    public TimeSpan Deadline { get; private set; }

    /// <summary>What the log will give as the cause, if the lease ends at its deadline.</summary>
    public Cause EndsBy { get; private set; } = Cause.TimedOut;

    public bool IsAwaited => _state == State.Awaited;

    public static Session Awaited(Guid id, TimeSpan deadline) => new(id) { _state = State.Awaited, Deadline = deadline };

    public void Connect(GreetedConnection connection, long attempt, TimeSpan deadline)
    {
        // Not a bare close, which would tell the client that its seats are about to go.
        Current?.Connection.Dismiss("The session has moved to a newer connection.");
        Current = connection;
        Attempt = attempt;
        _state = _state == State.New ? State.Connected : State.Resuming;
        ExtendTo(deadline);
    }

    public void Renew(TimeSpan deadline)
    {
        _state = State.Connected;
        ExtendTo(deadline);
    }

    /// <summary>The client has closed its connection, or has said that it leaves.</summary>
    public void Disconnect(TimeSpan deadline, Cause cause)
    {
        if (_state == State.Connected)
        {
            Deadline = deadline;
            EndsBy = cause;
        }

        TakeConnection();
    }

    /// <summary>Parts the session from its connection, if it has one, and leaves the lease as it is.</summary>
    public Connection? TakeConnection()
    {
        if (Current is not { Connection: var connection })
        {
            return null;
        }

        Current = null;
        _state = State.Disconnected;
        return connection;
    }

    public void Postpone(TimeSpan by) => Deadline += by;

    // Never earlier than before: the client may not have heard of a shorter timeout.
    private void ExtendTo(TimeSpan deadline)
    {
        if (deadline > Deadline)
        {
            Deadline = deadline;
        }

        EndsBy = Cause.TimedOut;
    }
}
