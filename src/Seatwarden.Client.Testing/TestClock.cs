namespace Seatwarden.Client.Testing;

/// <summary>A UTC clock that a test can move. It also runs by itself, since heartbeats need time to pass.</summary>
public sealed class TestClock : TimeProvider
{
    private readonly long _origin = System.GetTimestamp();
    private long _skipped;
    private long _dateAtOrigin = System.GetUtcNow().UtcTicks;

    /// <inheritdoc/>
    public override TimeZoneInfo LocalTimeZone => TimeZoneInfo.Utc;

    /// <inheritdoc/>
    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    /// <inheritdoc/>
    public override long GetTimestamp() => System.GetElapsedTime(_origin).Ticks + Interlocked.Read(ref _skipped);

    /// <inheritdoc/>
    public override DateTimeOffset GetUtcNow() => new(GetTimestamp() + Interlocked.Read(ref _dateAtOrigin), TimeSpan.Zero);

    /// <summary>Lets time pass at once, as if all machines had slept. Leases, borrows and trials run out.</summary>
    public void Advance(TimeSpan time)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(time, TimeSpan.Zero);
        Interlocked.Add(ref _skipped, time.Ticks);
    }

    /// <summary>
    /// Sets the wall clock, forwards or back, without any time passing. Licenses begin and end, and leases are unaffected.
    /// </summary>
    public void SetDate(DateTimeOffset now) => Interlocked.Exchange(ref _dateAtOrigin, now.UtcTicks - GetTimestamp());
}
