namespace Seatwarden.Licensing.Time;

/// <summary>Monotonic time is used for durations, because setting the wall clock does not affect it.</summary>
internal static class MonotonicTime
{
    /// <summary>The current monotonic time. Its origin is the same for all processes until the machine restarts.</summary>
    public static TimeSpan Monotonic(this TimeProvider time) => time.GetElapsedTime(0, time.GetTimestamp());

    public static TimeSpan Min(TimeSpan one, TimeSpan other) => one < other ? one : other;

    public static TimeSpan Max(TimeSpan one, TimeSpan other) => one > other ? one : other;
}
