namespace Seatwarden.Licensing.Time;

/// <summary>
/// The calendar and monotonic time at one moment. Two readings show whether the calendar was stepped between them.
/// </summary>
internal readonly record struct ClockReading(DateTimeOffset Wall, TimeSpan Monotonic)
{
    private const int Tries = 3;
    private static readonly TimeSpan LongestRead = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan SmallestStep = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LargestDrift = TimeSpan.FromSeconds(30);

    public static ClockReading Of(TimeProvider time)
    {
        for (var attempt = 1; ; attempt++)
        {
            // A process that is stopped between the two reads would otherwise see a step.
            var before = time.Monotonic();
            var reading = new ClockReading(time.GetLocalNow(), time.Monotonic());
            if (reading.Monotonic - before < LongestRead || attempt == Tries)
            {
                return reading;
            }
        }
    }

    /// <summary>How much further the calendar has gone than monotonic time. Zero if drift explains it.</summary>
    public TimeSpan StepSince(ClockReading earlier)
    {
        var passed = Monotonic - earlier.Monotonic;
        var step = Wall - earlier.Wall - passed;
        var drift = MonotonicTime.Min(passed.Duration() / 1000, LargestDrift);
        return step.Duration() > SmallestStep + drift ? step : TimeSpan.Zero;
    }
}
