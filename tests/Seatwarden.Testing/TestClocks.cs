namespace Seatwarden.Testing;

/// <summary>Clocks and a time zone that a test sets. They run on by themselves, as the real sockets' timers do.</summary>
internal sealed class TestClocks(string start = "2030-03-15T12:00:00Z") : TimeProvider
{
    private readonly long _origin = System.GetTimestamp();
    private long _skipped;
    private long _stepped = DateTimeOffset.Parse(start).UtcTicks;

    public TimeZoneInfo Zone { get; set; } = TimeZoneInfo.Utc;

    public override TimeZoneInfo LocalTimeZone => Zone;

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => System.GetElapsedTime(_origin).Ticks + Interlocked.Read(ref _skipped);

    public override DateTimeOffset GetUtcNow() => new(GetTimestamp() + Interlocked.Read(ref _stepped), TimeSpan.Zero);

    /// <summary>Time passes in no time, as for a machine that sleeps.</summary>
    public void Pass(double days = 0, double hours = 0) => Interlocked.Add(ref _skipped, TicksIn(days, hours));

    /// <summary>Somebody sets the wall clock, in either direction.</summary>
    public void Step(double days = 0, double hours = 0) => Interlocked.Add(ref _stepped, TicksIn(days, hours));

    /// <summary>The same clocks, but only the test moves them: for a test that expects exact times.</summary>
    public TimeProvider Stopped() => new StoppedClocks(this);

    private static long TicksIn(double days, double hours) => TimeSpan.FromHours((days * 24) + hours).Ticks;

    private sealed class StoppedClocks(TestClocks clocks) : TimeProvider
    {
        public override TimeZoneInfo LocalTimeZone => clocks.Zone;

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Interlocked.Read(ref clocks._skipped);

        public override DateTimeOffset GetUtcNow() => new(GetTimestamp() + Interlocked.Read(ref clocks._stepped), TimeSpan.Zero);
    }
}
