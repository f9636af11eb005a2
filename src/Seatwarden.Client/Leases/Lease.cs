using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Leases;

/// <summary>
/// How long the server is sure to keep the seats that it has confirmed on one connection. It errs early, and any thread
/// may read it.
/// </summary>
internal sealed class Lease
{
    /// <summary>A running server of release 1.0 frees the seats of a closed connection after 1.5 s.</summary>
    private static readonly TimeSpan AfterCut = TimeSpan.FromMilliseconds(1300);
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(300);

    private readonly TimeProvider _time;
    private volatile Term _term;

    /// <param name="time">Whose steady time counts.</param>
    /// <param name="asked">When the request left, which is before the server began to count.</param>
    /// <param name="timeoutSeconds">What the server promised.</param>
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
            // The two machines' clocks may run at slightly different rates.
            var term = _term;
            var end = term.Asked + term.Timeout - Margin - (term.Timeout / 1000);
            return term.Cut is { } cut ? SteadyTime.Min(end, cut + AfterCut) : end;
        }
    }

    public TimeSpan Remaining => End - _time.Steady();

    public bool IsOver => Remaining <= TimeSpan.Zero;

    /// <summary>A server of release 1.0 may be counting down.</summary>
    public bool IsCutShort => _term.Cut is not null && !IsOver;

    public void Renew(TimeSpan asked, int timeoutSeconds) => _term = TermOf(asked, timeoutSeconds);

    /// <summary>The connection to a server of release 1.0 has closed.</summary>
    public void CutShort() => _term = _term with { Cut = _time.Steady() };

    /// <summary>That server seems to have gone, and whoever serves next waits a full timeout.</summary>
    public void NoteServerGone()
    {
        if (IsCutShort)
        {
            _term = _term with { Cut = null };
        }
    }

    private static Term TermOf(TimeSpan asked, int seconds) => new(asked, TimeSpan.FromSeconds(Math.Max(seconds, 1)));

    private sealed record Term(TimeSpan Asked, TimeSpan Timeout, TimeSpan? Cut = null);
}
