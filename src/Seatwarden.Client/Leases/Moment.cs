namespace Seatwarden.Client.Leases;

/// <summary>
/// A moment by both clocks: the steady one stands still while a laptop sleeps, and the calendar can be set back.
/// </summary>
internal readonly record struct Moment(long Timestamp, DateTimeOffset Utc)
{
    public static Moment Now(TimeProvider time) => new(time.GetTimestamp(), time.GetUtcNow());

    public TimeSpan Age(TimeProvider time) =>
        TimeSpan.FromTicks(Math.Max(time.GetElapsedTime(Timestamp).Ticks, (time.GetUtcNow() - Utc).Ticks));
}
