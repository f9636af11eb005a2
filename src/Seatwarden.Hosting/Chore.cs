namespace Seatwarden.Hosting;

/// <summary>
/// Work that comes round at an interval, and is skipped while the last round still runs. A plain timer would block one more of
/// the pool's threads at each tick for as long as a disk hangs, until none was left to answer anyone.
/// </summary>
internal sealed class Chore : IDisposable
{
    private readonly Action _work;
    private readonly Action<Exception> _onFault;
    private readonly ITimer _timer;
    private bool _isRunning;

    public Chore(Action work, TimeSpan interval, TimeProvider time, Action<Exception> onFault)
    {
        _work = work;
        _onFault = onFault;
        _timer = time.CreateTimer(_ => RunUnlessBusy(), null, interval, interval);
    }

    public void Dispose() => _timer.Dispose();

    private void RunUnlessBusy()
    {
        if (Interlocked.Exchange(ref _isRunning, true))
        {
            return;
        }

        try
        {
            _work();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // On a timer's thread it would end the process.
            _onFault(e);
        }
        finally
        {
            Volatile.Write(ref _isRunning, false);
        }
    }
}
