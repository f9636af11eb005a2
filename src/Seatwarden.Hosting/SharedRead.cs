namespace Seatwarden.Hosting;

/// <summary>
/// Lets concurrent callers share a costly read without getting stale data. Each caller gets a read that begins after its call, so
/// all who ask while one read is running share the next. Any thread may call it.
/// </summary>
internal sealed class SharedRead<T>(Func<Task<T>> read)
{
    private readonly Lock _gate = new();
    private Task _last = Task.CompletedTask;
    private Task<T>? _next;

    public Task<T> ReadAsync()
    {
        lock (_gate)
        {
            if (_next is null)
            {
                _next = _last.ContinueWith(_ => BeginNext(), TaskScheduler.Default).Unwrap();

                // Keep a continuation and not the task itself, which would keep a large result alive.
                _last = _next.ContinueWith(static _ => { }, TaskScheduler.Default);
            }

            return _next;
        }
    }

    private Task<T> BeginNext()
    {
        lock (_gate)
        {
            _next = null;
        }

        return read();
    }
}
