using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// A client across its connections, and when its lease ends. Only the session table changes it, under its lock.
/// </summary>
/// <param name="id">The client's token.</param>
/// <param name="started">When it first connected, in steady time.</param>
internal sealed class Session(Guid id, TimeSpan started)
{
    private State _state = State.New;

    private enum State
    {
        New,

        /// <summary>Known from the journal, and not back yet.</summary>
        Awaited,

        /// <summary>Back, and has said nothing but Hello.</summary>
        Resuming,
        Connected,
        Disconnected,
    }

    public Guid Id => id;

    public TimeSpan Started => started;

    public GreetedConnection? Current { get; private set; }

    /// <summary>The number of the newest connection that has greeted.</summary>
    public long Attempt { get; private set; } = long.MinValue;

    /// <summary>When the lease ends, by the table's clock.</summary>
    public TimeSpan Deadline { get; private set; }

    /// <summary>By when, on that clock, a client in good health will have been heard again.</summary>
    public TimeSpan Overdue { get; private set; }

    /// <summary>What the log will give as the cause, if the lease ends at its deadline.</summary>
    public Cause EndsBy { get; private set; } = Cause.TimedOut;

    public bool IsAwaited => _state == State.Awaited;

    public static Session Awaited(Guid id, TimeSpan started, TimeSpan deadline) =>
        new(id, started) { _state = State.Awaited, Deadline = deadline };

    public void Connect(GreetedConnection connection, long attempt, TimeSpan now, int timeoutSeconds)
    {
        // Not a bare close, which would tell a client of release 1.0 that its seats are about to go.
        Current?.Connection.Dismiss("The session has moved to a newer connection.");
        Current = connection;
        Attempt = attempt;
        _state = _state == State.New ? State.Connected : State.Resuming;
        Extend(now, timeoutSeconds);
    }

    public void Renew(TimeSpan now, int timeoutSeconds)
    {
        _state = State.Connected;
        Extend(now, timeoutSeconds);
    }

    /// <summary>Whether the way that its connection has ended shows that the process is dead.</summary>
    public bool IsProvenDead()
    {
        if (Current is not { } client)
        {
            return false;
        }

        if (!client.IsRelease1)
        {
            // A living client resets a connection that it gives up.
            return client.IsDirect && client.Connection.Ending == Ending.ClosedInOrder;
        }

        // Release 1.0 lets go of its seats when a connection that it has adopted closes, unless it was dismissed.
        return _state == State.Connected && client.Connection.Ending != Ending.Dismissed;
    }

    public void EndEarly(TimeSpan deadline, Cause cause)
    {
        Deadline = SteadyTime.Min(Deadline, deadline);
        EndsBy = cause;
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

    private void Extend(TimeSpan now, int timeoutSeconds)
    {
        // Never earlier than before: the client may not have heard of a shorter timeout.
        var timeout = TimeSpan.FromSeconds(timeoutSeconds);
        Deadline = SteadyTime.Max(Deadline, now + timeout);
        Overdue = now + (2 * Heartbeat.IntervalFor(timeout));
        EndsBy = Cause.TimedOut;
    }
}
