namespace Seatwarden.Server.Sessions;

/// <summary>
/// The longest lease that a client may still count on, and so how long a restarted server must wait for its holders.
/// When CLIENT_TIMEOUT is lowered, the old one stands until every client that was promised it has had its time.
/// </summary>
internal sealed class LongestLease(int journaledSeconds, TimeProvider time)
{
    private long _lastOffered = time.GetTimestamp();

    public int Seconds { get; private set; } = journaledSeconds;

    public void Offer(int seconds)
    {
        var hasRunOut = time.GetElapsedTime(_lastOffered).TotalSeconds > Seconds;
        if (seconds >= Seconds || hasRunOut)
        {
            Seconds = seconds;
            _lastOffered = time.GetTimestamp();
        }
    }
}
