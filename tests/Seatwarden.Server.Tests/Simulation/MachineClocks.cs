namespace Seatwarden.Server.Tests;

/// <summary>One machine's clocks. They run a little fast or slow, and its wall clock can be stepped.</summary>
internal sealed class MachineClocks(Scheduler scheduler, DateTimeOffset start) : TimeProvider
{
    private readonly double _rate = 1 + ((scheduler.Random.NextDouble() - 0.5) / 2000);
    private readonly TimeSpan _uptime = scheduler.Seconds(0, 100_000);

    // Keeps the timers of killed processes from being finalized, which would post to the scheduler from another thread.
    private readonly List<object> _timerStates = [];

    public TimeSpan Step { get; set; }

    /// <summary>The process in which the timers fire.</summary>
    public SimulatedProcess Process { get; set; }

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override TimeZoneInfo LocalTimeZone => TimeZoneInfo.Utc;

    public override long GetTimestamp() => (_uptime + (scheduler.Now * _rate)).Ticks;

    public override DateTimeOffset GetUtcNow() => start + (scheduler.Now * _rate) + Step;

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        var process = Process;
        var timer = new RepeatingTimer();
        _timerStates.Add(state);
        scheduler.After(dueTime, Fire);
        return timer;

        void Fire() => process.Do(() =>
        {
            if (!timer.IsDisposed)
            {
                callback(state);
                scheduler.After(period, Fire);
            }
        });
    }

    /// <summary>The code under test has only timers that repeat at one period until they are disposed of.</summary>
    private sealed class RepeatingTimer : ITimer
    {
        public bool IsDisposed { get; private set; }

        public bool Change(TimeSpan dueTime, TimeSpan period) => throw new NotSupportedException();

        public void Dispose() => IsDisposed = true;

        public ValueTask DisposeAsync()
        {
            Dispose();
            return default;
        }
    }
}
