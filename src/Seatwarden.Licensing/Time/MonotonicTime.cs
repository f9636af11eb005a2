namespace Seatwarden.Licensing.Time;

/// <summary>Durations are measured on monotonic time, which nobody can step.</summary>
internal static class MonotonicTime
{
    /// <summary>Counted from a point that is the same for all processes until the machine restarts.</summary>
    public static TimeSpan Monotonic(this TimeProvider time) => time.GetElapsedTime(0, time.GetTimestamp());

    public static TimeSpan Min(TimeSpan one, TimeSpan other) => one < other ? one : other;

    public static TimeSpan Max(TimeSpan one, TimeSpan other) => one > other ? one : other;
}
