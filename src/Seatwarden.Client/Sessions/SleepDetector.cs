using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Sessions;

/// <summary>Notices from a session's ticks that the process has slept or been suspended.</summary>
internal sealed class SleepDetector(TimeProvider time)
{
    /// <summary>
    /// The longest that a session goes without a tick. No timer reports waking, so a gap between ticks has to show it.
    /// </summary>
    public static readonly TimeSpan LongestTick = TimeSpan.FromSeconds(1);

    /// <summary>How long a process that has woken gets to find its server.</summary>
    public static readonly TimeSpan TimeToReturn = TimeSpan.FromSeconds(5);

    private ClockReading _last = ClockReading.Of(time);
    private TimeSpan? _woke;

    public bool HasJustWoken => _last.Monotonic - _woke < TimeToReturn;

    /// <returns>
    /// Whether the wall clock has jumped ahead, as it does after a virtual machine was paused together with its monotonic time.
    /// </returns>
    public bool Tick()
    {
        var before = _last;
        _last = ClockReading.Of(time);
        if (_last.Monotonic - before.Monotonic > 2 * LongestTick)
        {
            _woke = _last.Monotonic;
        }

        return _last.StepSince(before) > TimeSpan.Zero;
    }
}
