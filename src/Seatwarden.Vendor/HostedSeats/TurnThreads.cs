using System.Collections.Concurrent;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>
/// The few threads that run the turns of all ledgers, in order of arrival. They are not the pool's, since a turn waits for the
/// database.
/// </summary>
internal sealed class TurnThreads : IDisposable
{
    private const int Count = 4;
    private readonly BlockingCollection<Action> _turns = [];
    private readonly Lazy<Thread[]> _threads;

    public TurnThreads() => _threads = new(() => [.. Enumerable.Range(0, Count).Select(_ => Start())]);

    public void Schedule(Action turn)
    {
        _ = _threads.Value;
        lock (_threads)
        {
            _ = _turns.IsAddingCompleted || _turns.TryAdd(turn);
        }
    }

    public void Dispose()
    {
        lock (_threads)
        {
            _turns.CompleteAdding();
        }

        Array.ForEach(_threads.IsValueCreated ? _threads.Value : [], thread => thread.Join());
    }

    private Thread Start()
    {
        var thread = new Thread(Run) { Name = "ledgers", IsBackground = true };
        thread.UnsafeStart();
        return thread;
    }

    private void Run()
    {
        foreach (var turn in _turns.GetConsumingEnumerable())
        {
            turn();
        }
    }
}
