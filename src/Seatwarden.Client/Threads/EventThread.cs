namespace Seatwarden.Client.Threads;

/// <summary>
/// Runs calls to the application in order, on a thread that exists only while there are calls or seats to watch.
/// </summary>
/// <param name="watch">Called about once a second, for as long as it returns true.</param>
internal sealed class EventThread(Func<bool> watch)
{
    private static readonly TimeSpan WatchInterval = TimeSpan.FromSeconds(1);

    private readonly Queue<Action> _calls = new();
    private bool _isRunning;

    public void Post(Action call)
    {
        lock (_calls)
        {
            _calls.Enqueue(call);
            Monitor.Pulse(_calls);
            if (!_isRunning)
            {
                _isRunning = true;
                DedicatedThread.Run("Seatwarden events", Run);
            }
        }
    }

    private void Run()
    {
        do
        {
            while (Next() is { } call)
            {
                DedicatedThread.RunQuietly(call);
            }
        }
        while (GoesOn(isWatching: watch()));
    }

    private Action? Next()
    {
        lock (_calls)
        {
            return _calls.TryDequeue(out var call) ? call : null;
        }
    }

    private bool GoesOn(bool isWatching)
    {
        lock (_calls)
        {
            if (isWatching && _calls.Count == 0)
            {
                Monitor.Wait(_calls, WatchInterval);
            }

            _isRunning = isWatching || _calls.Count > 0;
            return _isRunning;
        }
    }
}
