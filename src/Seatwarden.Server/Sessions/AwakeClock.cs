using Seatwarden.Licensing.Time;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// Monotonic time without the stretches in which the server itself stood still, which count against nobody.
/// It must be read several times a second, by one thread at a time.
/// </summary>
internal sealed class AwakeClock(TimeProvider time)
{
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(2);

    private TimeSpan _lastRead = time.Monotonic();
    private TimeSpan _awake;

    public TimeSpan Read()
    {
        var now = time.Monotonic();
        if (now - _lastRead <= Stall)
        {
            _awake += now - _lastRead;
        }

        _lastRead = now;
        return _awake;
    }
}
