using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Server.UsageRecording;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>The one thread that owns the ledger. Whatever arrives during one commit goes into the next.</summary>
internal sealed class LedgerLoop(IJournal journal, Setup setup, ServerLog log, TimeProvider time) : IDisposable
{
    private const int MaxBatch = 2048;

    public static readonly LicenseError NotServing = new(ReturnCode.ServerNotInUse, "This server does not serve now.");

    private readonly Queue<Job> _jobs = new();
    private readonly List<Job> _batch = [];
    private Thread? _thread;
    private bool _closed;
    private CommitId _last;
    private int _journaledTimeout;
    private (int Seconds, long Last) _promise;
    private bool _failing;
    private bool _owesStartup;

    /// <summary>A tenure began, with the lease that its holders were promised, or ended.</summary>
    public event Action<Snapshot?>? TenureChanged;

    /// <summary>A turn's changes are durable, and its jobs are finished.</summary>
    public event Action<IReadOnlyList<Change>>? Committed;

    public event Action<TimeSpan>? CommitTimed;

    /// <summary>For the loop's own thread only.</summary>
    public SeatLedger Ledger { get; private set; } = new(new LedgerState(), setup.Catalog);

    public Setup Setup { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); } = setup;

    public long Tenure { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <summary>Serving, and the last commit worked.</summary>
    public bool IsReady => Tenure != 0 && !Volatile.Read(ref _failing);

    /// <summary>Recovers on the caller's thread, so that a damaged journal stops the start.</summary>
    public void Start()
    {
        FollowTenure();
        _thread = new Thread(Run) { Name = "ledger", IsBackground = true };
        _thread.Start();
    }

    public void Submit(Job job)
    {
        lock (_jobs)
        {
            if (!_closed)
            {
                _jobs.Enqueue(job);
                Monitor.Pulse(_jobs);
                return;
            }
        }

        job.Finish(NotServing);
    }

    /// <summary>Runs a job, then looks at the committed state on the loop's thread.</summary>
    public Task<T> AskAsync<T>(Action<Turn>? decide, Func<LicenseError?, T> finish)
    {
        var answer = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        Submit(new Job(decide, failure => answer.SetResult(finish(failure))));
        return answer.Task;
    }

    public async Task AdoptAsync(Setup next)
    {
        await AskAsync(null, _ =>
        {
            Ledger.Adopt(next.Catalog);
            return Setup = next;
        });
        await AskAsync(turn => turn.Decide(new Request.Tick()), failure => failure);
    }

    /// <summary>Finishes the jobs that are in, and takes no more.</summary>
    public void Dispose()
    {
        lock (_jobs)
        {
            _closed = true;
            Monitor.Pulse(_jobs);
        }

        _thread?.Join();
    }

    private void Run()
    {
        while (TakeBatch())
        {
            FollowTenure();
            var failure = Tenure == 0 ? NotServing : DecideAndCommit();
            Change[] changes = [.. Ledger.Uncommitted];
            Ledger.Commit();
            foreach (var job in _batch)
            {
                job.Finish(failure);
            }

            if (changes.Length > 0)
            {
                Committed?.Invoke(changes);
            }
        }
    }

    private bool TakeBatch()
    {
        _batch.Clear();
        lock (_jobs)
        {
            while (_jobs.Count == 0 && !_closed)
            {
                Monitor.Wait(_jobs);
            }

            while (_batch.Count < MaxBatch && _jobs.TryDequeue(out var job))
            {
                _batch.Add(job);
            }
        }

        return _batch.Count > 0;
    }

    private void FollowTenure()
    {
        if (Tenure != 0 && Tenure != journal.Tenure)
        {
            (Tenure, Ledger) = (0, new SeatLedger(new LedgerState(), Setup.Catalog));
            TenureChanged?.Invoke(null);
        }

        if (Tenure == 0 && journal.Tenure is not 0 and var tenure)
        {
            var snapshot = journal.Recover(tenure);
            (Ledger, _last, _journaledTimeout) = (new SeatLedger(snapshot.State, Setup.Catalog), snapshot.Id, snapshot.TimeoutSeconds);
            (_promise, _owesStartup) = ((snapshot.TimeoutSeconds, time.GetTimestamp()), true);
            TenureChanged?.Invoke(snapshot);
            Tenure = tenure;
        }
    }

    private LicenseError? DecideAndCommit()
    {
        try
        {
            var turn = new Turn(Ledger, time.GetLocalNow());
            if (_owesStartup)
            {
                // Before any other row of this tenure, or a bill could not tell how long the server was down.
                turn.Usage.Add(new(UsageAction.Startup));
            }

            foreach (var job in _batch)
            {
                job.Decide?.Invoke(turn);
            }

            Commit(turn);
            _owesStartup = false;
            return null;
        }
        catch (LicensingException e)
        {
            Ledger.Rollback();
            SetFailing(e.Code == ReturnCode.ServerStorageError, e.Error.Message);
            return e.Error;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // A fault in deciding one request must not cost anyone a seat: go back, and count everything anew.
            log.Warn($"A request could not be decided: {e}");
            Ledger.Adopt(Setup.Catalog);
            Ledger.Rollback();
            return new(ReturnCode.UnknownError, "The server could not decide the request; its log has the details.");
        }
    }

    private void Commit(Turn turn)
    {
        var (changes, config) = (Ledger.Uncommitted, Setup.Config);
        // Any member of a HAL group may keep a usage database.
        var recordsUsage = config.UsageDatabase is not null || config.IsHal;
        // A longer lease than today's stays in the journal until every client that was promised it has had its time.
        var isLatest = config.ClientTimeoutSeconds >= _promise.Seconds || time.GetElapsedTime(_promise.Last).TotalSeconds > _promise.Seconds;
        _promise = isLatest ? (config.ClientTimeoutSeconds, time.GetTimestamp()) : _promise;
        var promiseGrew = _promise.Seconds > _journaledTimeout && Ledger.State.Entries.Count > 0 && !_failing;
        if (changes.Count == 0 && !(recordsUsage && turn.Usage.Count > 0) && !promiseGrew)
        {
            return;
        }

        var events = new LedgerEvent[changes.Count];
        for (var i = 0; i < events.Length; i++)
        {
            events[i] = changes[i].Event;
            if (recordsUsage)
            {
                UsageRecords.Add(turn.Usage, changes[i]);
            }
        }

        var id = new CommitId(_last.History == 0 ? turn.Now.ToUnixTimeMilliseconds() : _last.History, _last.Sequence + 1);
        var started = time.GetTimestamp();
        journal.Commit(new JournalEntry(id, turn.Now, _promise.Seconds, recordsUsage ? turn.Usage : [], events), Ledger.State);
        (_last, _journaledTimeout) = (id, _promise.Seconds);
        CommitTimed?.Invoke(time.GetElapsedTime(started));
        SetFailing(false, "The state can be written again.");
    }

    private void SetFailing(bool failing, string message)
    {
        if (_failing != failing)
        {
            Volatile.Write(ref _failing, failing);
            log.Write(failing ? LogTopic.Warning : LogTopic.Info, message);
        }
    }
}
