using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// Sends requests right behind a session's first Hello, which saves a round trip. It remembers having done so, because the server
/// may grant them even if no Welcome arrives.
/// </summary>
internal sealed class EarlyRequests(TimeProvider time)
{
    /// <summary>The default lease, assumed because only a Welcome tells the server's real one.</summary>
    private static readonly TimeSpan AssumedLease = TimeSpan.FromMinutes(2);

    private IServerConnection? _connection;
    private TimeSpan _lastOpen;

    public bool MayStand => _connection is not null && time.Monotonic() - _lastOpen < AssumedLease;

    /// <summary>Sends the unsent requests. Called at every tick while the first Hello is unanswered.</summary>
    public void Send(IServerConnection connection, PendingRequests pending)
    {
        _lastOpen = time.Monotonic();
        while (pending.TakeUnsent() is { } request)
        {
            _connection = connection;
            connection.Send(request);
        }
    }

    public bool WentOn(IServerConnection connection) => _connection == connection;

    /// <summary>Forgets the early requests after a NotServing, since a server that refuses the Hello refuses them too.</summary>
    public void Hear(IServerConnection connection, Message message)
    {
        if (WentOn(connection) && message is Message.NotServing)
        {
            _connection = null;
        }
    }
}
