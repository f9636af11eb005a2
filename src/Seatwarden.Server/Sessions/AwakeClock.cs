using Seatwarden.Licensing.Time;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// Monotonic time without the periods in which the server itself was stalled or suspended, so that those use up no client's
/// lease. A long gap between two reads counts as a stall, so read it several times a second, from one thread at a time.
/// </summary>
internal sealed class AwakeClock(TimeProvider time)
{
    private static readonly TimeSpan StallThreshold = TimeSpan.FromSeconds(2);

    private TimeSpan _lastRead = time.Monotonic();
    private TimeSpan _awake;

    public TimeSpan Read()
    {
        var now = time.Monotonic();
        if (now - _lastRead <= StallThreshold)
        {
            _awake += now - _lastRead;
        }

        _lastRead = now;
        return _awake;
    }
}
