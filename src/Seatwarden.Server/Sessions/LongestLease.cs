namespace Seatwarden.Server.Sessions;

/// <summary>
/// Tracks the longest lease that a client may still rely on, which is how long a restarted server must wait for its holders. When
/// CLIENT_TIMEOUT is lowered, the old value stays until the leases that were given with it have run out.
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
