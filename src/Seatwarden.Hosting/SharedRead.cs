namespace Seatwarden.Hosting;

/// <summary>A read that begins after it was asked for. All who ask while one is under way share the next.</summary>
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

                // Not the task itself, which would keep a large result alive.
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
