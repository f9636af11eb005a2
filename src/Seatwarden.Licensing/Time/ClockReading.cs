namespace Seatwarden.Licensing.Time;

/// <summary>
/// The wall clock and monotonic time at one moment. Two readings show whether the wall clock was stepped between them.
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
            // Read again if this took long: a process that is suspended between the two clocks' reads would see a false step.
            var before = time.Monotonic();
            var reading = new ClockReading(time.GetLocalNow(), time.Monotonic());
            if (reading.Monotonic - before < LongestRead || attempt == Tries)
            {
                return reading;
            }
        }
    }

    /// <summary>How much further the wall clock has moved than monotonic time. Zero if drift explains the difference.</summary>
    public TimeSpan StepSince(ClockReading earlier)
    {
        var passed = Monotonic - earlier.Monotonic;
        var step = Wall - earlier.Wall - passed;
        var drift = MonotonicTime.Min(passed.Duration() / 1000, LargestDrift);
        return step.Duration() > SmallestStep + drift ? step : TimeSpan.Zero;
    }
}
