namespace Seatwarden.Licensing.Time;

/// <summary>
/// The calendar and steady time at one moment. Two readings show whether the calendar was stepped between them.
/// </summary>
internal readonly record struct ClockReading(DateTimeOffset Calendar, TimeSpan Steady)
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
            var before = time.Steady();
            var reading = new ClockReading(time.GetLocalNow(), time.Steady());
            if (reading.Steady - before < LongestRead || attempt == Tries)
            {
                return reading;
            }
        }
    }

    /// <summary>How much further the calendar has gone than steady time. Zero if drift explains it.</summary>
    public TimeSpan StepSince(ClockReading earlier)
    {
        var passed = Steady - earlier.Steady;
        var step = Calendar - earlier.Calendar - passed;
        var drift = SteadyTime.Min(passed.Duration() / 1000, LargestDrift);
        return step.Duration() > SmallestStep + drift ? step : TimeSpan.Zero;
    }
}
