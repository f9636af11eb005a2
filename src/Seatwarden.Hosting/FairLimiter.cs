using System.Net;

namespace Seatwarden.Hosting;

/// <summary>
/// Lets a few callers at a time do something costly. Addresses take turns, and within one the newest caller goes first,
/// since the oldest is the likeliest to have given up. A turn lapses, so nobody can sit on it.
/// </summary>
internal sealed class FairLimiter(int atOnce, TimeSpan longestTurn, TimeProvider time)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<IPAddress, LinkedList<TaskCompletionSource>> _waiting = [];
    private readonly Queue<IPAddress> _rotation = new();
    private int _running;

    /// <returns>What ends the turn.</returns>
    public async Task<IDisposable> TakeAsync(IPAddress address, CancellationToken cancellation)
    {
        if (Enqueue(AddressGroups.Of(address)) is { } waiter)
        {
            using var registration = cancellation.Register(() => Withdraw(waiter));
            await waiter.Value.Task.ConfigureAwait(false);
        }

        return new Turn(PassOn, longestTurn, time);
    }

    /// <returns>Null if there is no need to wait.</returns>
    private LinkedListNode<TaskCompletionSource>? Enqueue(IPAddress address)
    {
        lock (_gate)
        {
            if (_running < atOnce)
            {
                _running++;
                return null;
            }

            if (!_waiting.TryGetValue(address, out var waiters))
            {
                waiters = new();
                _waiting.Add(address, waiters);
                _rotation.Enqueue(address);
            }

            return waiters.AddFirst(new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        }
    }

    private void Withdraw(LinkedListNode<TaskCompletionSource> waiter)
    {
        lock (_gate)
        {
            waiter.List?.Remove(waiter);
            waiter.Value.TrySetCanceled();
        }
    }

    private void PassOn()
    {
        lock (_gate)
        {
            while (_rotation.TryDequeue(out var address))
            {
                var waiters = _waiting[address];
                if (waiters.First is { } next)
                {
                    waiters.Remove(next);
                    _rotation.Enqueue(address);
                    next.Value.SetResult();
                    return;
                }

                _waiting.Remove(address);
            }

            _running--;
        }
    }

    private sealed class Turn : IDisposable
    {
        private readonly ITimer _lapse;
        private Action? _passOn;

        public Turn(Action passOn, TimeSpan longest, TimeProvider time)
        {
            _passOn = passOn;
            _lapse = time.CreateTimer(_ => End(), null, longest, Timeout.InfiniteTimeSpan);
        }

        public void Dispose()
        {
            _lapse.Dispose();
            End();
        }

        private void End() => Interlocked.Exchange(ref _passOn, null)?.Invoke();
    }
}
