using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// One client across all its connections, and the end of its lease. Only <see cref="SessionTable"/> changes a session, under its
/// lock.
/// </summary>
/// <param name="id">The client's session token.</param>
/// <param name="started">When the client first connected, in monotonic time.</param>
internal sealed class Session(Guid id, TimeSpan started)
{
    public Guid Id => id;

    public TimeSpan Started => started;

    public GreetedConnection? Current { get; private set; }

    /// <summary>
    /// The client's attempt number for its newest connection. A delayed Hello with an earlier number is refused.
    /// </summary>
    public long Attempt { get; private set; } = long.MinValue;

    /// <summary>
    /// When the seats may go to others, by the table's <see cref="AwakeClock"/>: the end of the lease, plus the time to tidy up
    /// if the client needs that.
    /// </summary>
    public TimeSpan Deadline { get; private set; }

    /// <summary>When the client counts as out of touch in the status, by the same clock: after two heartbeat intervals.</summary>
    public TimeSpan Overdue { get; private set; }

    /// <summary>What the log will give as the cause, if the lease ends at its deadline.</summary>
    public Cause EndsBy { get; private set; } = Cause.TimedOut;

    /// <summary>Whether the session comes from the recovered state, and its client has not reconnected yet.</summary>
    public bool IsAwaited { get; private set; }

    public static Session Awaited(Guid id, TimeSpan started, TimeSpan leaseEnd, Requester who) =>
        new(id, started) { IsAwaited = true, Deadline = leaseEnd + TimeToTidyUp(who) };

    public void Connect(GreetedConnection connection, long attempt, TimeSpan now, int timeoutSeconds)
    {
        Current?.Connection.Dismiss("The session has moved to a newer connection.");
        Current = connection;
        Attempt = attempt;
        IsAwaited = false;
        Renew(now, timeoutSeconds);
    }

    public void Renew(TimeSpan now, int timeoutSeconds)
    {
        // Never move the deadline earlier, since the client may not have heard of a shorter timeout.
        var timeout = TimeSpan.FromSeconds(timeoutSeconds);
        Deadline = MonotonicTime.Max(Deadline, now + timeout + TimeToTidyUp(Current?.Who));
        Overdue = now + (2 * Heartbeat.IntervalFor(timeout));
        EndsBy = Cause.TimedOut;
    }

    public void EndEarly(TimeSpan deadline, Cause cause)
    {
        Deadline = MonotonicTime.Min(Deadline, deadline);
        EndsBy = cause;
    }

    /// <summary>Detaches and returns the session's connection, if it has one. The lease is not changed.</summary>
    public Connection? TakeConnection()
    {
        var connection = Current?.Connection;
        Current = null;
        return connection;
    }

    private static TimeSpan TimeToTidyUp(Requester? who) => who?.TidiesUp == true ? Heartbeat.TimeToTidyUp : TimeSpan.Zero;
}
