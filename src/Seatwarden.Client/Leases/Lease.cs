namespace Seatwarden.Client.Leases;

/// <summary>How long the server is sure to keep this session's seats. It errs early, and any thread may read it.</summary>
internal sealed class Lease(TimeProvider time)
{
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(300);

    /// <summary>A running server frees the seats of a closed connection after 1.5 s.</summary>
    private static readonly TimeSpan AfterCut = TimeSpan.FromMilliseconds(1300);

    private volatile Term _term = new(default, TimeSpan.FromSeconds(120), null);

    public TimeSpan Timeout => _term.Timeout;

    public TimeSpan HeartbeatInterval => TimeSpan.FromSeconds(Math.Min(Timeout.TotalSeconds / 5, 30));

    public bool WantsHeartbeat => _term.Renewed.Age(time) >= HeartbeatInterval;

    public TimeSpan Remaining
    {
        get
        {
            var term = _term;
            var left = term.Timeout - Margin - term.Renewed.Age(time);
            var leftAfterCut = AfterCut - term.Cut?.Age(time);
            return leftAfterCut < left ? leftAfterCut.Value : left;
        }
    }

    public bool IsOver => Remaining <= TimeSpan.Zero;

    /// <summary>The connection closed, and the server may be running and counting down.</summary>
    public bool IsInDoubt => _term.Cut is not null && !IsOver;

    /// <param name="asked">When the request left, which is before the server began to count.</param>
    /// <param name="timeoutSeconds">What the server promised.</param>
    public void Renew(Moment asked, int timeoutSeconds) =>
        _term = new(asked, TimeSpan.FromSeconds(Math.Max(timeoutSeconds, 1)), null);

    public void NoteCut(Moment closed) => _term = _term with { Cut = _term.Cut ?? closed };

    /// <summary>The server itself went away, and whoever serves next waits a full timeout.</summary>
    public void NoteServerGone() => _term = IsOver ? _term : _term with { Cut = null };

    private sealed record Term(Moment Renewed, TimeSpan Timeout, Moment? Cut);
}
