using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// What a session sends behind its first Hello, which saves a round trip. The server may act on it although no Welcome arrives.
/// </summary>
internal sealed class EarlyRequests(TimeProvider time)
{
    /// <summary>The default lease, since only a Welcome tells of the server's own.</summary>
    private static readonly TimeSpan AssumedLease = TimeSpan.FromMinutes(2);

    private IServerConnection? _line;
    private TimeSpan _lastOpen;

    public bool MayStand => _line is not null && time.Monotonic() - _lastOpen < AssumedLease;

    /// <summary>Called for as long as that Hello is unanswered.</summary>
    public void Send(IServerConnection line, PendingRequests pending)
    {
        _lastOpen = time.Monotonic();
        while (pending.TakeUnsent() is { } request)
        {
            _line = line;
            line.Send(request);
        }
    }

    public bool WentOn(IServerConnection line) => _line == line;

    /// <summary>A server that turns the Hello away does the same with all that follows it.</summary>
    public void Hear(IServerConnection line, Message message)
    {
        if (WentOn(line) && message is Message.NotServing)
        {
            _line = null;
        }
    }
}
