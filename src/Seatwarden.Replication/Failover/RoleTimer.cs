namespace Seatwarden.Replication.Failover;

/// <summary>
/// Paces the checks of a member's serving role: at the usual interval, and far more often while server 1 hands over.
/// </summary>
internal sealed class RoleTimer(TimeSpan usual, LeaderHandler leader, TimeProvider time) : IDisposable
{
    private static readonly TimeSpan InHandOver = TimeSpan.FromMilliseconds(10);

    private readonly PeriodicTimer _timer = new(usual, time);

    public ValueTask<bool> WaitForNextTickAsync(CancellationToken cancellation)
    {
        if (_timer.Period != usual && !leader.HasFirstJustLeft)
        {
            _timer.Period = usual;
        }

        return _timer.WaitForNextTickAsync(cancellation);
    }

    public void Hurry()
    {
        try
        {
            _timer.Period = InHandOver;
        }
        catch (ObjectDisposedException)
        {
            // This member is stopping too.
        }
    }

    public void Dispose() => _timer.Dispose();
}
