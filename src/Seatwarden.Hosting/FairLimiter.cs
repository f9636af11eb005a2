using System.Net;
using Seatwarden.Licensing;

namespace Seatwarden.Hosting;

/// <summary>Lets only a few callers at a time do something costly, such as a TLS handshake. Any thread may call it.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>Addresses take turns, so one machine with many callers cannot starve the others.</item>
/// <item>Within an address the newest caller goes first, since the oldest is the likeliest to have given up.</item>
/// <item>A turn ends when it is disposed or its time is up, and is passed on only once. So a stalled caller blocks nobody for
/// long, although its work may then overlap the next caller's.</item>
/// </list>
/// </remarks>
internal sealed class FairLimiter(int atOnce, TimeSpan longestTurn, TimeProvider time)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<IPAddress, LinkedList<TaskCompletionSource>> _waiting = [];
    private readonly Queue<IPAddress> _rotation = new();
    private int _running;

    /// <returns>The turn, which the caller ends by disposing it.</returns>
    public async Task<IDisposable> TakeAsync(IPAddress address, CancellationToken cancellation)
    {
        if (Enqueue(AddressGroups.Of(address)) is { } waiter)
        {
            using var registration = cancellation.Register(() => Withdraw(waiter));
            await waiter.Value.Task.ConfigureAwait(false);
        }

        return new Turn(PassOn, longestTurn, time);
    }

    /// <returns>The caller's node in the waiting list, or null if it may start at once.</returns>
    private LinkedListNode<TaskCompletionSource>? Enqueue(IPAddress address)
    {
        lock (_gate)
        {
            Invariants.Check(_rotation.Count == _waiting.Count, "Each address with a waiting list is in the rotation once.");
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
            Invariants.Check(_running > 0, "A turn is passed on only once.");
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
