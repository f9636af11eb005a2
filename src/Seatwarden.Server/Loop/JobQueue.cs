namespace Seatwarden.Server.Loop;

/// <summary>
/// Carries jobs from any thread to the ledger's thread. It is not a Channel, because <see cref="CommitBatching"/> needs a reader
/// that sleeps until a number of jobs have arrived, without being woken by each.
/// </summary>
internal sealed class JobQueue
{
    private const int MaxBatch = 2048;

    private readonly Queue<IJob> _jobs = new();
    private int _wakeAtCount = 1;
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
            if (_jobs.Count >= _wakeAtCount)
            {
                Monitor.Pulse(_jobs);
            }

            return true;
        }
    }

    /// <summary>Waits until the target's number of jobs are queued, or its time is up.</summary>
    public void Await(BatchTarget target)
    {
        lock (_jobs)
        {
            if (_jobs.Count < target.Jobs && !_isClosed)
            {
                _wakeAtCount = target.Jobs;
                Monitor.Wait(_jobs, target.Longest);
                _wakeAtCount = 1;
            }
        }
    }

    /// <summary>Waits for a job, then fills the batch with the queued jobs, up to a limit.</summary>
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
