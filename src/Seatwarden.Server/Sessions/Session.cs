using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// A client across its connections, and when its lease ends. Only the session table changes it, under its lock.
/// </summary>
/// <param name="id">The client's token.</param>
/// <param name="started">When it first connected, in monotonic time.</param>
internal sealed class Session(Guid id, TimeSpan started)
{
    public Guid Id => id;

    public TimeSpan Started => started;

    public GreetedConnection? Current { get; private set; }

    /// <summary>The number of the newest connection that has greeted.</summary>
    public long Attempt { get; private set; } = long.MinValue;

    /// <summary>When the seats may go to others, by the table's clock: at the lease's end, or after the tidying up.</summary>
    public TimeSpan Deadline { get; private set; }

    /// <summary>By when, on that clock, a client in good health will have been heard again.</summary>
    public TimeSpan Overdue { get; private set; }

    /// <summary>What the log will give as the cause, if the lease ends at its deadline.</summary>
    public Cause EndsBy { get; private set; } = Cause.TimedOut;

    /// <summary>Whether it is known from the journal, and its client is not back yet.</summary>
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
        // Never earlier than before: the client may not have heard of a shorter timeout.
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

    /// <summary>Parts the session from its connection, if it has one, and leaves the lease as it is.</summary>
    public Connection? TakeConnection()
    {
        var connection = Current?.Connection;
        Current = null;
        return connection;
    }

    private static TimeSpan TimeToTidyUp(Requester? who) => who?.TidiesUp == true ? Heartbeat.TimeToTidyUp : TimeSpan.Zero;
}
