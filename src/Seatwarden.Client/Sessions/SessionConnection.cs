using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>A connection that the server has welcomed: its lease, its heartbeats, and how long an answer has been owed.</summary>
internal sealed class SessionConnection(Greeting greeting, TimeProvider time)
{
    private (long Number, TimeSpan Asked)? _ping;

    public IServerConnection Line => greeting.Connection;

    public Lease Lease => greeting.Lease;

    public GrantSource GrantSource { get; } = new(greeting.Connection.Server.ToString(), greeting.Lease);

    public TimeSpan Since { get; } = time.Monotonic();

    /// <summary>Since when the client has been waiting to hear from the server, or null if it is not waiting.</summary>
    public TimeSpan? AwaitingSince { get; private set; }

    /// <summary>When the next heartbeat is due, or null while one is unanswered.</summary>
    public TimeSpan? NextHeartbeat => _ping is null ? Lease.NextHeartbeat : null;

    public void Send(Message request)
    {
        NoteRequest();
        Line.Send(request);
    }

    public void NoteRequest() => AwaitingSince ??= time.Monotonic();

    public void SendHeartbeat(long number)
    {
        _ping = (number, time.Monotonic());
        Send(new Message.Ping { Number = number });
    }

    /// <returns>Whether the message has renewed the lease.</returns>
    public bool Hear(Message message)
    {
        if (message is Message.Pong pong && _ping is var (number, asked) && number == pong.Number)
        {
            Lease.Renew(asked, pong.TimeoutSeconds);
            _ping = null;
            AwaitingSince = null;
            return true;
        }

        AwaitingSince = _ping?.Asked;
        return false;
    }
}
