using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>How long the server is sure to keep the seats that it has confirmed on one connection.</summary>
/// <remarks>
/// The lease must end here before it ends on the server, or two clients could use one seat. So it counts from when the request
/// was sent, not from the answer, and ends early by a margin: a timeout of 120 s gives 119.58 s. The session's thread renews it,
/// and any thread may read it.
/// </remarks>
internal sealed class Lease
{
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(300);

    private readonly TimeProvider _time;
    private volatile Term _term;

    /// <param name="time">The source of monotonic time.</param>
    /// <param name="asked">When the request was sent, which is before the server began to count.</param>
    /// <param name="timeoutSeconds">The timeout that the server promised.</param>
    public Lease(TimeProvider time, TimeSpan asked, int timeoutSeconds)
    {
        _time = time;
        _term = TermOf(asked, timeoutSeconds);
    }

    public TimeSpan Timeout => _term.Timeout;

    public TimeSpan HeartbeatInterval => Heartbeat.IntervalFor(Timeout);

    public TimeSpan NextHeartbeat => _term.Asked + HeartbeatInterval;

    public TimeSpan End
    {
        get
        {
            // The thousandth allows for the two machines' clocks running at slightly different rates.
            var term = _term;
            return term.Asked + term.Timeout - Margin - (term.Timeout / 1000);
        }
    }

    public TimeSpan Remaining => End - _time.Monotonic();

    public bool IsOver => Remaining <= TimeSpan.Zero;

    public void Renew(TimeSpan asked, int timeoutSeconds) => _term = TermOf(asked, timeoutSeconds);

    private static Term TermOf(TimeSpan asked, int seconds) => new(asked, TimeSpan.FromSeconds(Math.Max(seconds, 1)));

    private sealed record Term(TimeSpan Asked, TimeSpan Timeout);
}
