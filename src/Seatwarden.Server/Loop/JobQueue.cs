namespace Seatwarden.Server.Loop;

/// <summary>
/// Jobs on their way from any thread to the ledger's. It is no Channel, because <see cref="CommitBatching"/> needs a reader that
/// sleeps until a number of jobs is there, and is not woken by each.
/// </summary>
internal sealed class JobQueue
{
    private const int MaxBatch = 2048;

    private readonly Queue<IJob> _jobs = new();
    private int _awaited = 1;
    private bool _isClosed;

    public int Count
    {
        get
        {
            lock (_jobs)
            {
                return _jobs.Count;
            }
        }
    }

    /// <returns>False once the queue is closed.</returns>
    public bool TryAdd(IJob job)
    {
        lock (_jobs)
        {
            if (_isClosed)
            {
                return false;
            }

            _jobs.Enqueue(job);
            if (_jobs.Count >= _awaited)
            {
                Monitor.Pulse(_jobs);
            }

            return true;
        }
    }

    public void Await(BatchTarget target)
    {
        lock (_jobs)
        {
            if (_jobs.Count < target.Jobs && !_isClosed)
            {
                _awaited = target.Jobs;
                Monitor.Wait(_jobs, target.Longest);
                _awaited = 1;
            }
        }
    }

    /// <summary>Waits for a job, then fills the batch with all that are there.</summary>
    /// <returns>False once the queue is closed and empty.</returns>
    public bool TakeBatch(List<IJob> batch)
    {
        batch.Clear();
        lock (_jobs)
        {
            while (_jobs.Count == 0 && !_isClosed)
            {
                Monitor.Wait(_jobs);
            }

            while (batch.Count < MaxBatch && _jobs.TryDequeue(out var job))
            {
                batch.Add(job);
            }
        }

        return batch.Count > 0;
    }

    public void Close()
    {
        lock (_jobs)
        {
            _isClosed = true;
            Monitor.Pulse(_jobs);
        }
    }
}
